"""Reads a site from whichever format it is in, and saves one."""

from contextlib import AbstractContextManager
from pathlib import Path

from dessim.core.errors import InputError
from dessim.core.facade import unwrap
from dessim.formats.atomic import new_file
from dessim.formats.fyfam_site import read_fyfam_site
from dessim.formats.site_file import is_site_file, read_site_file, write_site
from dessim.formats.text import PathArgument, as_path
from dessim.river.bed import Riverbed
from dessim.river.site import Site


def read_site(path: PathArgument) -> Site:
    """The site in a site file, or in a FYFAM folder given the folder or its parameters.nls."""
    given = as_path(path, "site")
    return read_site_file(given) if is_site_file(given) else read_fyfam_site(given)


def save_site(site: Site, path: PathArgument, *, overwrite: bool = False) -> None:
    """Write a site file, whole or not at all. `read_site` gives back the very same site."""
    bed = require_site(site)
    with new_site_file(path, overwrite) as draft:
        write_site(bed, draft)


def new_site_file(path: PathArgument, overwrite: bool) -> AbstractContextManager[Path]:
    target = as_path(path, "site")
    if overwrite and target.is_file() and target.stat().st_size and not is_site_file(target):
        raise InputError(
            "This is not a site file, so it is not replaced", "Choose another name.", target
        )
    return new_file(target, overwrite=overwrite)


def require_site(site: object) -> Riverbed:
    if not isinstance(site, Site):
        raise InputError(
            f"A {type(site).__name__} was given where a Site is needed",
            "Make one with dessim.read_site or dessim.build_site.",
        )
    return unwrap(site)
