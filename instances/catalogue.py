"""Finding benchmark instances by name. The package holds none of their data."""

import os
from pathlib import Path

import platformdirs

from alp_pyomo.instances.storage import PathLike
from alp_pyomo.problem.errors import InputError

ORLIB_URL = "https://people.brunel.ac.uk/~mastjjb/jeb/orlib/files/"
# SHA-256 of each file's numbers as little-endian doubles. Copies of the files differ in their white space.
ORLIB_DIGESTS = {
    "airland1": "fa83e9bd4518f53ff19d77bdcb96d0bfa14cab2db51d895a45ed5e5e64d50b06",
    "airland2": "ee2138eca97f84710b290077b48760d4850784926cea779f333eeba772e7bb99",
    "airland3": "dc0d7cfff111037cbdbefe01f9a5fdaad1f775057cdc5f6cdd8f026ef102767d",
    "airland4": "edb21e9eab1b442d7d3c5eebf4d54d4ac9f7eb20d83330f4fb2b50974e4df2f1",
    "airland5": "b527a1f53721ad4d32f5f1aebc0f99c602a5972880d73c59fbc4f7fabc2b394a",
    "airland6": "d0531bda5a249cd74d7cc5177ab584eb85d3a1eaf34d9ab34a421b22b0372b38",
    "airland7": "2259bb01dd5f8468a5720cfe9720e3a1df520c39d3f110817b2e3b2c65727942",
    "airland8": "37dfe66428a2d78c49bb186ea1b3f6c117f9cd11849d80b04747d903fd421ccc",
    "airland9": "ed8be8ee712c640ae3b130ca177ad8be40025d2748c18c5d8fd151401a4418a8",
    "airland10": "7aef7a37aa5d5becbff29353a5f7da8eddcf0c46b6ea22baba74dcfc27ed9b0f",
    "airland11": "4c9d3eef9b71f2deeb60a7197b8cfedfbc2bef5f3b5651aef6d7f25e39757050",
    "airland12": "f86ef5a1db87af96be14e48b70ec82daa3f0416482b8fa2171c147785eeb97bf",
    "airland13": "876159ac2b65b30c813a1bf9514a39e6034f21b6d0652aa40bb91769a973cdda",
}


def cache_folder() -> Path:
    return Path(os.environ.get("ALP_CACHE") or platformdirs.user_cache_dir("alp-pyomo"))


def data_folders() -> list[Path]:
    """$ALP_DATA, and then the cache."""
    data = os.environ.get("ALP_DATA")
    return [*([Path(data)] if data else []), cache_folder()]


def locate(path: PathLike) -> Path:
    """The file itself, or for a bare name the benchmark instance of that name."""
    path = Path(path)
    if path.exists() or len(path.parts) != 1:
        return path
    for root in data_folders():
        for folder in (root, root / "orlib", root / "ddo" / "instances"):
            for name in (path.name, f"{path.name}.txt"):
                if (folder / name).is_file():
                    return folder / name
    if path.name.removesuffix(".txt") in ORLIB_DIGESTS:
        raise InputError(
            "this OR-Library instance is not here yet: run `alp fetch orlib`, or set ALP_DATA to its folder"
        )
    return path
