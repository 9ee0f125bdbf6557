"""`alp fetch`."""

import click

from alp_pyomo.cli.console import counted, say
from alp_pyomo.instances.catalogue import ORLIB_DIGESTS, ORLIB_URL, cache_folder
from alp_pyomo.instances.fetch import fetch_orlib


@click.command("fetch")
@click.argument("collection", type=click.Choice(["orlib"]))
@click.option("--from", "source", default=ORLIB_URL, show_default=True, metavar="URL", help="The folder of the files.")
def command(collection: str, source: str) -> None:
    """Download OR-Library's instances into the cache, and verify them."""
    downloaded = sum(new for _, new in counted(fetch_orlib(source), len(ORLIB_DIGESTS), "fetching"))
    say(f"{len(ORLIB_DIGESTS)} verified instances in {cache_folder() / collection} ({downloaded} downloaded)")
