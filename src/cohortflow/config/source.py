"""The settings of one input: where its file is, how it is stored, and what it means."""

import codecs
from pathlib import Path, PurePosixPath
from typing import Annotated, Literal, Self
from urllib.parse import unquote, urlsplit

from pydantic import BeforeValidator, Field, field_validator, model_validator

from cohortflow.config.section import Positive, Section, Text, Texts, Year, listed, lowered

Measure = Literal[
    "mx", "qx", "lx", "deaths", "exposure", "asfr", "births", "population", "srb", "net_migration"
]
MatrixRole = Literal[
    "fertility",
    "survival",
    "step",
    "origin",
    "destination",
    "system",
    "rate",
    "probability",
    "moves",
]
Role = Literal["location", "year", "sex", "age", "name", "region", "ax", "ex", Measure, MatrixRole]
Factor = Annotated[float, Field(gt=0, allow_inf_nan=False)]
CountedOn = Literal["1 January", "1 July", "31 December"]

_SEPARATOR_NAMES = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";"}


class Constants(Section):
    """The values of key columns that a file lacks, because all its rows share them."""

    location: Text | None = Field(None, description="The location of every row")
    year: Year | str | None = Field(None, description="The year or period of every row")
    sex: Annotated[Literal["female", "male", "total"] | None, BeforeValidator(lowered)] = Field(
        None, description="The sex of every row"
    )


class Storage(Section):
    """How a table is stored in its file. Whatever is not set is detected."""

    member: Texts = Field([], description="The files to read in a zip, by name or as `*.txt`")
    sheet: Texts = Field([], description="The sheets to read, by name or as `20??`")
    encoding: str | None = Field(None, description="Of a text file, such as `cp1251`")
    separator: str | None = Field(None, description="One character, `tab` or `space`")
    decimal: Literal[".", ","] | None = Field(None, description="The decimal mark")
    header_rows: Annotated[list[Annotated[Positive, Field(le=100)]], BeforeValidator(listed)] = (
        Field([], description="The lines or rows of the header, from 1")
    )

    @field_validator("encoding")
    @classmethod
    def _canonical_encoding(cls, name: str) -> str:
        try:
            b"text".decode(name, "replace")
        except (LookupError, ValueError):
            raise ValueError("it should be an encoding, such as utf-8 or cp1251") from None
        return codecs.lookup(name).name

    @field_validator("separator")
    @classmethod
    def _separator_character(cls, given: str) -> str:
        separator = _SEPARATOR_NAMES.get(given.lower(), given)
        if len(separator) != 1 or not separator.isascii() or separator in '"\n\r\0':
            raise ValueError("it should be one character, `tab` or `space`")
        return separator


class Mapping(Storage):
    """What a table's columns and values mean, where the file does not make that clear."""

    columns: dict[Role, Annotated[int, Field(strict=True, ge=1)] | str] = Field(
        {}, description="For each of our columns, the file's header or position from 1"
    )
    measure: Annotated[Measure | None, BeforeValidator(lowered)] = Field(
        None, description="What the numbers are, where the header does not name them"
    )
    filter: dict[Text, Texts] = Field({}, description="For a column, the values whose rows to keep")
    exclude: dict[Text, Texts] = Field(
        {}, description="For a column, the values whose rows to drop"
    )
    labels: dict[Role, dict[Text, Text]] = Field(
        {}, description="For one of our columns, cells to replace: `sex: {1: male, 2: female}`"
    )
    constants: Constants = Constants()
    sum_over: Texts = Field([], description="Columns over whose values counts are added up")
    scale: Factor | dict[Measure, Factor] | None = Field(
        None,
        description="A factor, or one for each measure: 0.001 for per 1,000, 1000 for thousands. "
        "It replaces the file's own unit",
    )
    counted_on: CountedOn | None = Field(None, description="A population's date within `year`")
    variant: str | None = Field(None, description="The UN's variant. Default: the medium one")


class Source(Mapping):
    """One input file or download, with the settings for reading it."""

    path: Path | None = Field(None, description="A file, folder, zip or glob")
    file: str | None = Field(
        None, description="As `path`, but within `data_dir`. With `url`, the name to save it under"
    )
    url: str | None = Field(
        None,
        description="A file to download into `data_dir`. With no `sha256`, each run asks again",
    )
    sha256: str | None = Field(
        None, pattern="^[0-9a-fA-F]{64}$", description="The checksum that the file must have"
    )
    precedence: int = Field(
        0, description="Where sources cover the same location, year and sex, the highest wins"
    )

    @model_validator(mode="after")
    def _check_path_or_url(self) -> Self:
        if (self.path is None) == (self.url is None and self.file is None):
            raise ValueError("give either `path`, or `url` or `file`")
        if self.url is not None and urlsplit(self.url).scheme not in ("http", "https"):
            raise ValueError("`url` should be an http or https address")
        name = PurePosixPath(self.file or self.file_name)
        is_unsafe = name.is_absolute() or ".." in name.parts or "\0" in str(name)
        if self.path is None and is_unsafe:
            raise ValueError("`file` should be a name within `data_dir`")
        return self

    @property
    def file_name(self) -> str:
        """The name to save a download under: `file` if it is set, or else the end of `url`."""
        url_path = unquote(urlsplit(self.url or "").path).replace("\\", "/")
        return self.file or PurePosixPath(url_path).name or "download"
