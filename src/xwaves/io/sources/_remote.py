"""Files behind URLs, fetched through fsspec into a local cache."""

import hashlib
import json
import os
import re
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from xwaves.core._errors import InputError, reason
from xwaves.io._notes import note

#: Seconds for which a cached file is used without asking its server.
FRESH = 600.0

_PATIENCE = 60.0
# What servers and object stores give as the version of a file.
_VERSION_KEYS = ("ETag", "Last-Modified", "LastModified", "Content-MD5", "mtime", "updated")

Options = Mapping[str, Any]


def shown(url: str) -> str:
    """A URL for messages and attributes, without its password or signature."""
    url = re.sub(r"(?<=://)[^/@]*@", "", url)
    return re.sub(r"(?i)([?&][^=&]*(?:token|key|sig|secret|credential)[^=&]*=)[^&]*", r"\1...", url)


def cache_folder() -> Path:
    """Where downloads are kept."""
    usual = Path(os.environ.get("XDG_CACHE_HOME") or "~/.cache") / "xwaves"
    return Path(os.environ.get("XWAVES_CACHE") or usual).expanduser()


def options_for(url: str, options: Options) -> dict[str, Any]:
    """The user's options for fsspec, over ours."""
    if not url.startswith(("http://", "https://")):
        return dict(options)
    import aiohttp

    # By default aiohttp ignores proxies, and ends any download after five minutes.
    timeout = aiohttp.ClientTimeout(sock_connect=_PATIENCE, sock_read=_PATIENCE)
    return {"client_kwargs": {"timeout": timeout, "trust_env": True}, **options}


def _file_system(url: str, options: Options) -> tuple[Any, str]:
    import fsspec

    try:
        return fsspec.core.url_to_fs(url, **options_for(url, options))
    except (ImportError, ValueError) as error:
        raise InputError(f"This kind of URL cannot be opened ({reason(error)}).") from None


@contextmanager
def _plain_failures() -> Iterator[None]:
    """Each file system raises its own types, and HTTP calls every failure "not found"."""
    try:
        yield
    except Exception as error:
        cause = error.__cause__ or error
        status = getattr(cause, "status", None)
        if status in (404, 410) or isinstance(cause, FileNotFoundError):
            raise FileNotFoundError(
                "The server has no such file. Check its name, station and year."
            ) from None
        why = f"HTTP status {status}" if status else reason(cause) or type(cause).__name__
        raise OSError(f"The download failed ({shown(why)}). Try again later.") from None


def matches(url: str, options: Options) -> list[str]:
    """The URLs that a pattern with ``*`` stands for, where the server lists its files."""
    system, pattern = _file_system(url, options)
    with _plain_failures():
        return [system.unstrip_protocol(name) for name in sorted(system.glob(pattern))]


def _place(url: str) -> Path:
    """Readers take stations and times from names, so the file keeps its own and its folders'."""
    steps = unquote(urlsplit(url).path).split("/")[-3:]
    safe = [re.sub(r"^\.+$|[^\w.}+-]", "_", step)[-120:] for step in steps if step] or ["download"]
    return cache_folder().joinpath(hashlib.sha256(url.encode()).hexdigest()[:24], *safe)


def _record(target: Path) -> Path:
    """Holds the version of a copy. Its own date is when the server was last asked."""
    return target.with_name(f".{target.name}.version")


def _download(system: Any, remote: str, size: int | None, target: Path) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        with _plain_failures():
            system.get_file(remote, str(draft))
            if size and draft.stat().st_size < size:
                raise OSError(f"{draft.stat().st_size} of {size} bytes arrived")
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def fetch(url: str, options: Options) -> Path:
    """A whole local copy, which is downloaded again only if the server's has changed."""
    if "/dodsC/" in url:
        raise InputError("This is an OPeNDAP address. Put fileServer in the place of dodsC.")
    target = _place(url)
    record = _record(target)
    cached = target.exists() and record.exists()
    if cached and time.time() - record.stat().st_mtime < FRESH:
        return target
    system, remote = _file_system(url, options)
    try:
        target.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise OSError(
            f"The cache {cache_folder()} cannot be written ({reason(error)}). Set XWAVES_CACHE "
            "to another folder."
        ) from None
    try:
        with _plain_failures():
            info = system.info(remote)
        marks = [str(info[key]) for key in _VERSION_KEYS if key in info]
        version = json.dumps([info.get("size"), *marks])
        if not (cached and marks and record.read_text() == version):
            _download(system, remote, info.get("size"), target)
    except OSError as error:
        if not cached:
            raise
        note(f"{error} The cached copy is used, and may be out of date.")
    else:
        record.write_text(version)
    return target


def distrust(url: str) -> None:
    """Ask the server again next time, since the copy could not be read."""
    if (record := _record(_place(url))).exists():
        os.utime(record, (0, 0))
