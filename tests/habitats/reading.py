"""Reading a file that a test holds in memory."""

import io
import zipfile
from dataclasses import dataclass

import numpy as np

from spatialeco.habitats.build import from_contents, read_quietly
from spatialeco.habitats.files.contents import Contents, Upload
from spatialeco.habitats.files.telling import Report
from spatialeco.habitats.settings import resolve


@dataclass
class Read:
    contents: Contents
    report: Report
    settings: dict

    @property
    def habitat(self):
        return from_contents(self.contents, self.settings)

    @property
    def sites(self):
        """Of a raster, as a mask."""
        habitat = self.habitat
        return np.ones(habitat.shape, bool) if habitat.mask is None else habitat.mask

    @property
    def edges(self):
        """Each as its two sites' names in order, such as "a-b"."""
        return {"-".join(sorted(map(str, edge))) for edge in self.habitat.to_networkx().edges}

    @property
    def warnings(self):
        return " ".join(self.report.warnings)


def read(source, name="map", **given):
    """`source` is text, bytes or a path."""
    if isinstance(source, str | bytes):
        source = Upload(name, source.encode() if isinstance(source, str) else source)
    settings = resolve({"habitat": source, **given}, {})
    return Read(*read_quietly(settings), settings)


def written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def zipped(members):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in members.items():
            archive.writestr(name, data)
    return file.getvalue()
