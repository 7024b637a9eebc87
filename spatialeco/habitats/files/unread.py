"""Formats that are recognized and not read, each with the way to convert it."""

import re

from spatialeco.errors import InputError

_TO_GEOTIFF = "Convert it to GeoTIFF with gdal_translate, or in QGIS"
_TO_GEOPACKAGE = "Convert its points to GeoPackage with ogr2ogr, or in QGIS"
_TO_GRAPHML = "Export it as GraphML from Gephi, igraph or networkx"

_BY_FIRST_BYTES = {
    rb"\xd0\xcf\x11\xe0": "an old Excel workbook, or one with a password. Save it as .xlsx or CSV",
    rb"\xff\xd8\xff": "a JPEG, whose compression blurs the values. Save the original map as PNG or GeoTIFF",
    rb"\0\0\0\x0cjP  ": f"a JPEG 2000 image. {_TO_GEOTIFF}",
    rb"GIF8[79]a": "a GIF image. Save it as PNG",
    rb"BM....\0\0\0\0": "a BMP image. Save it as PNG",
    rb"RIFF....WEBP": "a WebP image. Save it as PNG",
    rb"%PDF": "a PDF. Save the map as PNG or the table as CSV",
    rb"\x1f\x8b|BZh\d1AY|\xfd7zXZ": "compressed, or R's own format. Unpack it, or write it from R with write.csv",
    rb"7z\xbc\xaf|Rar!\x1a": "an archive other than a zip. Unpack it first",
    rb"RD[XA][23]\n|X\n\0\0\0": "R's own format. Write it from R with write.csv, or with terra::writeRaster",
    rb"CDF[\x01\x02\x05]|\x89HDF|\x0e\x03\x13\x01": f"NetCDF or HDF. {_TO_GEOTIFF}",
    rb"EHFA_HEADER": f"an Erdas Imagine raster. {_TO_GEOTIFF}",
    rb"MATLAB \d": "a MATLAB file. Write it from MATLAB with writematrix",
    rb"PAR1\x15": "a Parquet table. Export it as CSV",
    rb"fgb\x03": f"FlatGeobuf. {_TO_GEOPACKAGE}",
    rb"LASF....\0": "a lidar point cloud. Export the trees that were found in it as CSV",
    rb"\x03.[\x01-\x0c][\x01-\x1f]...\0": "a dBASE table. Give the .shp that it belongs to, or export it as CSV",
}
_BY_FIRST_TEXT = {
    r'"?export-world data': (
        "a NetLogo world. In NetLogo, write the patches as a grid with gis:store-dataset, or save the view as a "
        "PNG with export-view at a patch size of 1"
    ),
    r"(<\?xml[^>]*>\s*)?<(VRTDataset|OGRVRTDataSource)": (
        "a GDAL virtual file (VRT), which only names other files. Give one of those, or make a GeoTIFF of it with "
        "gdal_translate"
    ),
    r"(<\?xml[^>]*>\s*)?<gexf": f"a GEXF network. {_TO_GRAPHML}",
    r"<[^\0]{0,2000}opengis\.net/gml": f"Geography Markup Language, and not the GML of networks. {_TO_GEOPACKAGE}",
    r"<!doctype html|<html": "a web page. If a download gave it, the link led to a page and not to the file",
    r"<\?xml|<!doctype": "XML, but not GraphML, GPX or KML. Export it as one of those, or as CSV",
    r"(\*network.*\s+)?\*vertices\s+\d": f"a Pajek network. {_TO_GRAPHML}",
    r"(strict\s+)?(di)?graph(\s+\S+)?\s*\{": f"a Graphviz network. {_TO_GRAPHML}",
    r"%%MatrixMarket": "a Matrix Market file. Read it with scipy.io.mmread, or R's readMM, and write it as CSV",
    r"DSAA\n": f"a Surfer grid. {_TO_GEOTIFF}",
    r"ENVI\n|\[general\]\n|byteorder\s+[IM]\n": f"the header of a binary raster. {_TO_GEOTIFF}",
    r"(PROJCS|GEOGCS|PROJCRS|GEOGCRS)\[": "a coordinate system (.prj). Give the .shp or the grid that it belongs to",
}


def refuse_known_bytes(data: bytes) -> None:
    for start, what in _BY_FIRST_BYTES.items():
        if re.match(start, data, re.DOTALL):
            raise InputError(f"It is {what}.")


def refuse_known_text(text: str) -> None:
    head = text[:5000].lstrip()
    for start, what in _BY_FIRST_TEXT.items():
        if re.match(start, head, re.IGNORECASE):
            raise InputError(f"It is {what}.")
