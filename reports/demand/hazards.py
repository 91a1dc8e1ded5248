"""The report on the hazards of structures."""

from __future__ import annotations

import numpy as np

from ...common.text import tr
from ...study.demand.hazards import Hazards
from .. import Block, Column, Headline, Report, Section, Table, formats
from ..shading import Shading
from .regression import fit_blocks, fit_headlines


def hazards_report(hazards: Hazards) -> Report:
    hazard, zones, fit = hazards.values, hazards.zones, hazards.fit
    total, order = hazards.total, np.argsort(-hazard, kind="stable")
    tenth = np.nansum(hazard[order[: -(-len(order) // 10)]]) / total if total else np.nan
    answer = tr(
        "{n:,} structures have a total hazard of {total}. The top tenth of them hold {share}."
    ).format(n=len(hazard), total=formats.amount(total), share=formats.share(tenth))
    columns = [Column(tr("Structure")), Column(tr("Hazard"), formats.amount)]
    greatest = list(zip(hazards.structures.labels[order[:15]], hazard[order[:15]]))
    blocks: list[Block] = [Table(tr("The greatest hazards"), columns, greatest)]
    if zones is not None:
        shading = Shading.of(zones.weights, "")
        blocks.insert(0, shading.map(tr("Hazard weight of each zone"), zones.shapes))
    sections = [Section(tr("Hazards"), blocks)]
    headlines = [Headline(formats.amount(total), tr("Total hazard"))]
    if fit is not None:
        note = tr("The score is the constant plus each coefficient times its field.")
        sections.append(Section(tr("The fit to the ratings"), fit_blocks(fit, tr("rating"), note)))
        headlines += fit_headlines(fit)
    return Report(tr("Hazard weights"), [answer], headlines, sections, osm=False)
