"""Candidate sites at junctions, on a grid or on parcels."""

from __future__ import annotations

from typing import Any

from ....common.text import tr
from ....study.demand.candidates import CandidateSettings, SiteSource, make_candidates
from ...dialogs.guided import Guided
from ...dialogs.streets import define_streets, read_streets
from ...running.form import ANY_GEOMETRY, POINTS, POLYGONS, Form
from ...running.run import Run
from ...styles.demand import candidate_sites


class CandidateSites(Guided):
    def displayName(self) -> str:
        return tr("Candidate sites")

    def shortHelpString(self) -> str:
        return tr(
            "Makes the places among which the models choose stations: street junctions at a "
            "spacing, the points of a grid, or parcels that are large enough.\n\n"
            "Excluded areas are left out, and today's stations are added. Give the result to any "
            "model as its sites. Their ids and roles are found without being chosen."
        )

    def define(self, form: Form) -> None:
        def layer(name: str, label: str, kind: Any, help: str) -> None:
            form.layer(name, label, [kind], help, optional=True)

        form.choice(
            "SOURCE",
            tr("Place sites at"),
            [tr("Street junctions"), tr("The points of a grid"), tr("Parcels")],
            tr(
                "Junctions of more and faster streets are preferred, never on a motorway or bridge."
            ),
        )
        define_streets(
            form, tr("Needed for junctions. Grid points and parcels far from them are left out.")
        )
        layer("AREA", tr("Within this area"), POLYGONS, tr("Such as your zones or boundary."))
        form.number(
            "SPACING",
            tr("Spacing (m)"),
            CandidateSettings.spacing,
            tr("The least distance between junctions (0 takes all), or the side of a grid cell."),
        )
        layer("PARCELS", tr("Parcels"), POLYGONS, tr("Their attributes are kept."))
        form.number(
            "MIN_AREA",
            tr("Least area of a parcel (m²)"),
            CandidateSettings.min_area,
            tr("In one piece, outside the excluded areas. An acre is 4,047 m²."),
        )
        layer(
            "EXCLUDED",
            tr("Excluded areas"),
            ANY_GEOMETRY,
            tr("Such as flood plains and parks. Today's stations are kept even there."),
        )
        layer(
            "EXISTING",
            tr("Today's stations"),
            ANY_GEOMETRY,
            tr("They come first, and replace the candidates beside them."),
        )
        form.field("EXISTING_ID", tr("Station name or id"), "EXISTING", tr("It becomes site_id."))
        form.flag(
            "KEEP_EXISTING",
            tr("Today's stations must stay open"),
            CandidateSettings.keep_stations,
            tr("Gives them the role 'required'. Otherwise they compete as candidates."),
        )
        with form.advanced():
            form.number(
                "CLEARANCE",
                tr("Distance from excluded areas (m)"),
                CandidateSettings.clearance,
                tr("Widens them. Needed if they are lines or points."),
            )
            form.number(
                "MAX_SNAP",
                tr("Greatest distance to a street (m)"),
                CandidateSettings.max_snap,
                tr("For grid points and parcels, when a network is given."),
            )
        form.output_layer(
            "OUTPUT",
            tr("Candidate sites"),
            POINTS,
            tr("'existing' is 1 for today's stations."),
            optional=False,
        )
        form.output_number("SITE_COUNT", tr("Sites"))

    def execute(self, run: Run) -> dict[str, Any]:
        settings = CandidateSettings(
            source=SiteSource(run.choice("SOURCE")),
            spacing=run.number("SPACING"),
            min_area=run.number("MIN_AREA"),
            clearance=run.number("CLEARANCE"),
            max_snap=run.number("MAX_SNAP"),
            station_id=run.text("EXISTING_ID"),
            keep_stations=run.flag("KEEP_EXISTING"),
        )
        progress, on_parcels = run.progress, settings.source == SiteSource.PARCEL
        layers = {
            "parcels": run.optional_layer("PARCELS", progress.part(0, 0.15))
            if on_parcels
            else None,
            "streets": read_streets(run, progress.part(0.15, 0.3)),
            "area": run.optional_layer("AREA"),
            "stations": run.optional_layer("EXISTING"),
            "excluded": run.optional_layer("EXCLUDED", may_be_empty=True),
        }
        sites = make_candidates(settings, progress.part(0.3, 1), **layers)
        run.write("OUTPUT", sites, style=candidate_sites(stations=run.given("EXISTING")))
        progress.info(tr("{n:,} {n:site was|sites were} made.").format(n=len(sites)))
        return {"SITE_COUNT": len(sites)}
