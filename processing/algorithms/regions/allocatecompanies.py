"""Rider's parametric allocation of companies to regions."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....reports.regions.allocation import allocation_report
from ....solvers.regions.allocation import TimeLaw
from ....study.layers.output import Output
from ....study.regions.allocation import MOST_COMPANIES, Policy, Question, allocate
from ...dialogs.regions import define_regions, read_regions
from ...running.algorithm import Algorithm
from ...running.form import TABLE, Form
from ...running.run import Run
from ...styles.regions import region_style


class AllocateCompanies(Algorithm):
    def displayName(self) -> str:
        return tr("Allocate companies to regions")

    def shortHelpString(self) -> str:
        return tr(
            "Shares companies among regions by Rider's method, with no streets or station sites."
            "\n\nOne number, v, states the policy. At 1 every company has the same workload, which "
            "favours busy regions. At 0 every region has the same travel time, which favours quiet "
            "ones. Between them lies the least mean time. Every run also sweeps v from 0 to 1, and "
            "charts the trade-off."
        )

    def define(self, form: Form) -> None:
        form.choice(
            "MODE",
            tr("Question"),
            [
                tr("Prescribe an allocation"),
                tr("Describe today's allocation"),
                tr("Add or remove companies, moving no others"),
                tr("Find the hazard factors that today's allocation implies"),
            ],
            tr("All but the first need today's companies."),
        )
        define_regions(form)
        form.field(
            "HAZARD_FIELD",
            tr("Hazard factor"),
            "REGIONS",
            tr("A region with 2 is covered as if it were twice as large. Without it, 1 each."),
        )
        form.number(
            "COUNT",
            tr("Companies to allocate"),
            None,
            tr("For prescribing. Without it: as many as today."),
            minimum=1,
            maximum=MOST_COMPANIES,
            whole=True,
        )
        form.number(
            "CHANGE",
            tr("Companies to add (or, below 0, to remove)"),
            Policy.change,
            tr("For adding or removing."),
            minimum=-MOST_COMPANIES,
            maximum=MOST_COMPANIES,
            whole=True,
        )
        form.number(
            "V",
            tr("v: 0 for equal cover, 1 for equal workload"),
            None,
            tr("Without it: 1 / (1 + α), which gives the least mean time at equal hazards."),
            maximum=1,
        )
        with form.advanced():
            form.number(
                "MIN_UNITS",
                tr("Fewest companies in a region"),
                Policy.least,
                tr("Set 1 to keep a company in a region with no alarms."),
                whole=True,
            )
            law = Policy.law
            help = tr(
                "Mean minutes are c·(square miles for each free company)^α, whatever the unit of "
                "area above. The defaults reproduce Rider's tables for Yonkers."
            )
            form.number(
                "ALPHA", tr("Travel time: exponent α"), law.alpha, help, minimum=0.01, maximum=2
            )
            for name, label, default in (
                ("C_FIRST", tr("Travel time: c for first due (minutes)"), law.first),
                ("C_SECOND", tr("Travel time: c for second due (minutes)"), law.second),
            ):
                form.number(name, label, default, help, minimum=0.001)
            with form.added_later():
                form.number(
                    "K_FIRST",
                    tr("Travel distance: K for first due"),
                    Policy.k,
                    tr(
                        "Mean distance is K·√(area for each free company). It changes neither the "
                        "times nor the allocation."
                    ),
                    minimum=0.001,
                )
        form.output_layer(
            "OUTPUT",
            tr("Allocation"),
            TABLE,
            tr(
                "Companies with their first- and second-due minutes: today (now_units, now_min, "
                "now_min2), in the answer (new_units, first_min, second_min) and as whole "
                "companies (whole, whole_min, whole_min2, change). Implied hazard factors are "
                "haz_all and haz_keep. First-due distances are now_dist, first_dist and "
                "whole_dist, and busy_dens is the companies busy for each unit of area."
            ),
            optional=False,
        )
        form.output_layer(
            "SWEEP",
            tr("Trade-off over v"),
            TABLE,
            tr("A row for each region at each v from 0 to 1, in steps of 0.02."),
        )
        form.output_report()
        form.output_number("MEAN_MINUTES", tr("Mean first-due time (minutes)"))
        form.output_number("SECOND_MINUTES", tr("Mean second-due time (minutes)"))
        form.output_number("MAX_MINUTES", tr("First-due time of the slowest region (minutes)"))
        form.output_number("WHOLE_MINUTES", tr("Mean first-due time, whole companies (minutes)"))
        form.output_number("TODAY_MINUTES", tr("Mean first-due time today (minutes)"))
        form.output_number("MEAN_DISTANCE", tr("Mean first-due distance (km or miles)"))
        form.output_number("TODAY_DISTANCE", tr("Mean first-due distance today (km or miles)"))

    def execute(self, run: Run) -> dict[str, Any]:
        given = read_regions(run)
        policy = Policy(
            question=Question(run.choice("MODE")),
            count=run.integer("COUNT") if run.given("COUNT") else None,
            change=run.integer("CHANGE"),
            v=run.optional_number("V"),
            least=run.integer("MIN_UNITS"),
            hazard_field=run.text("HAZARD_FIELD"),
            law=TimeLaw(run.number("ALPHA"), run.number("C_FIRST"), run.number("C_SECOND")),
            k=run.number("K_FIRST"),
        )
        found = allocate(given, policy, run.progress)
        shown = "haz_all" if policy.question == Question.HAZARDS else "first_min"
        style = region_style(shown, found.columns[shown], companies=True)
        run.write("OUTPUT", given.output(found.columns), style=style)
        if run.wants("SWEEP") or run.wants("REPORT"):
            sweep = found.sweep(run.progress)
            run.write("SWEEP", Output(sweep))
            run.report(lambda: allocation_report(found, sweep))
        return {
            "MEAN_MINUTES": found.mean_minutes,
            "SECOND_MINUTES": found.second_minutes,
            "MAX_MINUTES": found.max_minutes,
            "WHOLE_MINUTES": found.whole_minutes,
            "TODAY_MINUTES": found.today_minutes,
            "MEAN_DISTANCE": found.mean_distance,
            "TODAY_DISTANCE": found.today_distance,
        }
