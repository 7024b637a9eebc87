"""Zip files: a shapefile's set, a KMZ, a GBIF download. They are unpacked in memory, so no path in one is ever used."""

import io
import zipfile
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import PurePosixPath
from typing import NamedTuple

from spatialeco.errors import InputError
from spatialeco.habitats.files.contents import Reading
from spatialeco.habitats.files.sheets.names import unknown_among
from spatialeco.habitats.files.wording import some_of
from spatialeco.habitats.habitat import check_limit

MAX_WORKBOOK_BYTES = 200_000_000
SHAPEFILE_COMPANIONS = (".dbf", ".shx", ".prj", ".cpg")
_MAPS = (".shp", ".gpkg", ".geojson", ".kml", ".gpx", ".tif", ".tiff", ".asc", ".graphml", ".gml")
_TABLES = (".csv", ".tsv", ".xlsx", ".npy", ".edges", ".edgelist")
_OFTEN_ONLY_NOTES = (".txt", ".json", ".png", ".dat")
_OTHER_PROGRAMS = {
    "content.xml": "an OpenDocument file. Save the sheet as .xlsx or CSV",
    "xl/workbook.bin": "a binary Excel workbook. Save it as .xlsx or CSV",
    "word/document.xml": "a Word document. Paste its table into a spreadsheet, and save that as .xlsx or CSV",
    "Index/Document.iwa": "a Numbers file. Export it as .xlsx or CSV",
}


class File(NamedTuple):
    """`companions` are the other files of a shapefile's set, by their endings."""

    name: str
    data: bytes
    companions: Mapping[str, bytes]


def is_workbook(data: bytes) -> bool:
    members = zipfile.ZipFile(io.BytesIO(data)).namelist()
    for member, what in _OTHER_PROGRAMS.items():
        if member in members:
            raise InputError(f"It is {what}.")
    return "[Content_Types].xml" in members


def check_workbook(data: bytes) -> None:
    archive = _opened(data, MAX_WORKBOOK_BYTES, "Save the sheet as CSV.")
    if archive.testzip():  # it reads in small pieces, and so safely finds a member that belies its size
        raise InputError("The workbook is damaged. Check that it was saved whole.")


def unpack(data: bytes, reading: Reading) -> File:
    """The one file in the zip that is the habitat."""
    archive = _opened(data, reading.max_bytes, "Unpack it, and give the command line the one file that you need.")
    members = [name for name in archive.namelist() if not _is_clutter(name)]
    name = _choose_member(members, reading)
    reading.basis.append(f"from {name} in the zip")
    if others := [each for each in members if PurePosixPath(each).stem != PurePosixPath(name).stem]:
        reading.notes.append(f"Also in the zip (see --layer): {some_of(others, 6)}.")
    by_lower_case = {member.lower(): member for member in members}
    companions = {}
    if name.lower().endswith(".shp"):
        for ending in SHAPEFILE_COMPANIONS:
            if companion := by_lower_case.get(name.lower().removesuffix(".shp") + ending):
                companions[ending] = _unpacked(archive, companion)
    return File(name, _unpacked(archive, name), companions)


def _opened(data: bytes, most_bytes: int, mend: str) -> zipfile.ZipFile:
    archive = zipfile.ZipFile(io.BytesIO(data))
    check_limit(sum(member.file_size for member in archive.infolist()), most_bytes, "bytes when unpacked", mend)
    for member in archive.infolist():
        has_password = member.flag_bits & 1
        # Python unpacks other methods with no bound on the result.
        if has_password or member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
            raise InputError("It is a zip with a password or an unusual compression. Unpack it first.")
    return archive


def _unpacked(archive: zipfile.ZipFile, name: str) -> bytes:
    with archive.open(name) as member:
        return member.read(archive.getinfo(name).file_size)  # never more than was declared, and counted


def _is_clutter(name: str) -> bool:
    return name.endswith("/") or name.startswith("__MACOSX/") or PurePosixPath(name).name.startswith(".")


def _choose_member(members: Sequence[str], reading: Reading) -> str:
    wanted = reading.options.layer
    for name in members:
        path = PurePosixPath(name)
        if wanted in (name, path.name) or (wanted == path.stem and path.suffix.lower() in _MAPS + _TABLES):
            reading.options = replace(reading.options, layer=None)  # it is not also a layer of that file
            return name
    candidates = _candidates(members)
    if len(candidates) == 1:
        return candidates[0]
    if not candidates:
        if any(name.endswith((".gdbtable", ".adf")) for name in members):
            raise InputError("It holds an ArcGIS geodatabase or grid. Export points as GeoPackage, or a GeoTIFF.")
        raise InputError(f"It is a zip with no habitat file in it. It holds: {some_of(members) or 'nothing'}.")
    if wanted is not None:
        raise unknown_among("layer", wanted, candidates)
    raise InputError(f"It is a zip of several files: {some_of(candidates)}. Choose one with --layer.")


def _candidates(members: Sequence[str]) -> list[str]:
    if "occurrence.txt" in members and "meta.xml" in members:  # a Darwin Core archive, as GBIF sends
        return ["occurrence.txt"]
    if "doc.kml" in members:  # a KMZ
        return ["doc.kml"]
    if len(members) == 1:
        return list(members)
    likely = [name for name in members if name.lower().endswith(_MAPS + _TABLES)]
    return likely or [name for name in members if name.lower().endswith(_OFTEN_ONLY_NOTES)]
