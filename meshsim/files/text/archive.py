"""Zip archives, such as workbooks and KMZ maps, unpacked in memory and within the limits."""

import io
import zipfile

from meshsim.model.common import limits
from meshsim.model.common.errors import InputError


def is_archive(data: bytes) -> bool:
    return data.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def read_archive(path: str, data: bytes) -> dict[str, bytes]:
    """The content of each member, by its name and in the archive's order."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            members = [member for member in archive.infolist() if not member.is_dir()]
            _check(path, members)
            return {member.filename: _unpacked(archive, member) for member in members}
    except (InputError, MemoryError):
        raise
    except Exception:  # zipfile and zlib have no one error for a damaged archive
        raise InputError(f"{path}: the archive is cut short or damaged.") from None


def _check(path: str, members: list[zipfile.ZipInfo]) -> None:
    if len(members) > limits.ARCHIVE_MEMBERS:
        raise InputError(
            f"{path}: the archive holds more than the limit of {limits.ARCHIVE_MEMBERS:,} files."
        )
    if sum(member.file_size for member in members) > limits.UNPACKED_BYTES:
        raise InputError(
            f"{path}: unpacked, it is larger than the limit of {limits.UNPACKED_BYTES >> 20} MiB."
        )
    if any(member.flag_bits & 1 for member in members):
        raise InputError(f"{path}: the archive has a password. Save it without one.")
    # zipfile bounds what it unpacks at a time for these two methods only.
    if {member.compress_type for member in members} - {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
        raise InputError(f"{path}: the archive is not packed as usual. Zip it again with Deflate.")


def _unpacked(archive: zipfile.ZipFile, member: zipfile.ZipInfo) -> bytes:
    """No more than the stated size is unpacked, so a member that understates it fails its CRC."""
    with archive.open(member) as file:
        return file.read(member.file_size + 1)
