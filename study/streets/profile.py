"""The apparatus profile as a table of settings and values."""

from __future__ import annotations

from collections.abc import Sequence

from ...common.errors import InputError
from ...common.text import tr
from ...spatial.streets.profile import Profile
from ..layers.layer import Layer, as_text
from ..layers.output import Output


def with_cells(profile: Profile, cells: Sequence[object]) -> Profile:
    """The profile with some settings changed. Each is followed by its value."""
    texts = [as_text(cell) for cell in cells]
    if len(texts) % 2:
        raise InputError(
            tr("The apparatus profile needs a value after each setting: '{cells}'.").format(
                cells=", ".join(texts[-3:])
            )
        )
    return profile.edited(zip(texts[::2], texts[1::2]))


def with_table(profile: Profile, table: Layer) -> Profile:
    """The profile with the settings of a saved one."""
    if not (table.find("setting") and table.find("value")):
        raise table.error(tr("an apparatus profile needs the columns 'setting' and 'value'."))
    try:
        return profile.edited(zip(table.texts("setting"), table.texts("value")))
    except InputError as error:
        raise table.error(str(error)) from None


def profile_output(profile: Profile) -> Output:
    settings, values = zip(*profile.rows())
    return Output({"setting": settings, "value": values})
