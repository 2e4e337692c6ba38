"""Writes files in many layouts with the formats' own libraries, for OtherLibrariesTests.

usage: write.py FOLDER [hdf5 | netcdf | parquet | tiff | workbook]...
"""

import importlib
import sys
from pathlib import Path

from corpus import Corpus

for kind in sys.argv[2:] or ("hdf5", "netcdf", "parquet", "tiff", "workbook"):
    importlib.import_module(f"{kind}_files").write(Corpus(Path(sys.argv[1])))
