"""Settings for where files live and when hours are made."""

from string import Formatter
from typing import Self

from pydantic import Field, field_validator, model_validator

from hfcore.site.section import Section

LAYOUT_FIELDS = ("station", "year", "month", "day", "day_of_year", "hour")
_WEEK_MINUTES = 7 * 24 * 60


class Storage(Section):
    """The ``[storage]`` table."""

    recordings: str = Field(min_length=1, description="A folder or s3://bucket/prefix.")
    products: str = Field(min_length=1, description="A folder or s3://bucket/prefix.")
    layout: str = Field(
        default="{station}/{year}/{month}/{day}",
        description="The folders below `recordings`, from {station}, {year}, {month}, {day}, "
        "{day_of_year} and {hour}.",
    )
    file_pattern: str = Field(
        default="*",
        min_length=1,
        description='Only files whose name matches are read, such as "*.SORT". Case is ignored.',
    )
    search_margin_hours: float = Field(
        default=3,
        ge=0,
        le=168,
        description="Folders dated this far outside a window are searched too. "
        "Raise it when folders are named in local time.",
    )
    radials_ruv: bool = Field(
        default=False, description="Also publish each station's radials as a CODAR-format file."
    )
    radials_for_network: bool = Field(
        default=False,
        description="Leave out of those files what HFRNet or the European node would misread: "
        "suspect radials, and the `EACC` column.",
    )
    single_writer: bool = Field(
        default=False,
        description="Promise that only one run at a time writes to `products`. "
        "An S3 store without conditional writes is refused otherwise.",
    )

    @model_validator(mode="after")
    def _check_radials(self) -> Self:
        if self.radials_for_network and not self.radials_ruv:
            raise ValueError("radials_for_network also needs radials_ruv = true")
        return self

    @field_validator("layout")
    @classmethod
    def _check_layout(cls, layout: str) -> str:
        known = ", ".join(f"{{{name}}}" for name in LAYOUT_FIELDS)
        for _, name, form, conversion in Formatter().parse(layout):
            if name is not None and (name not in LAYOUT_FIELDS or form or conversion):
                raise ValueError(f"the layout may only use {known}")
        if "%" in layout or "YYYY" in layout or "*" in layout:
            raise ValueError(f"the layout names folders, and spells dates with {known}")
        parts = [part for part in layout.replace("\\", "/").split("/") if part not in ("", ".")]
        if ".." in parts:
            raise ValueError("the layout must stay inside the recordings location")
        return "/".join(parts)


class Schedule(Section):
    """The ``[schedule]`` table."""

    cadence_minutes: int = Field(
        default=60, gt=0, le=_WEEK_MINUTES, description="Time between products."
    )
    window_minutes: float = Field(
        default=60,
        gt=0,
        le=_WEEK_MINUTES,
        description="A product uses the recordings whose middle lies in this span around its time.",
    )
    delay_minutes: float = Field(
        default=15,
        ge=0,
        le=_WEEK_MINUTES,
        description="A scheduled run starts this long after the window has closed.",
    )
    look_back_hours: float = Field(
        default=24,
        ge=0,
        le=24 * 366,
        description="A scheduled run also makes missed or changed hours this far back.",
    )
