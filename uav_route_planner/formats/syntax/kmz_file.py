"""The KML document inside a KMZ archive."""

import io
import zipfile
import zlib

from uav_route_planner.formats.problems import listed, refuse_above
from uav_route_planner.model.errors import InputError
from uav_route_planner.model.limits import MAX_KML_BYTES, MAX_KMZ_MEMBERS

_MEMBER_MARK = b"PK\x01\x02"


def is_zip(content: bytes) -> bool:
    return content.startswith((b"PK\x03\x04", b"PK\x05\x06"))


def kml_of_kmz(content: bytes, source: str) -> bytes:
    """Unpack the archive's one .kml file in memory, and nothing else."""
    refuse_above(MAX_KMZ_MEMBERS, content.count(_MEMBER_MARK), "files in an archive", source)
    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            member = _only_document(archive.infolist(), source)
            refuse_above(MAX_KML_BYTES, member.file_size, "bytes of KML, once unzipped", source)
            if member.flag_bits & 1:
                raise InputError(f"{source}: is protected by a password; unzip it, and name the .kml file")
            # Other methods unpack a whole block at once, whatever size the archive states.
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise InputError(f"{source}: is not packed as KMZ is; unzip it, and name the .kml file")
            with archive.open(member) as file:
                return file.read(member.file_size + 1)
    except (zipfile.BadZipFile, zlib.error, EOFError, ValueError, NotImplementedError, OSError) as error:
        raise InputError(f"{source}: not a readable KMZ archive ({error}); it may be cut off") from None


def _only_document(members: list[zipfile.ZipInfo], source: str) -> zipfile.ZipInfo:
    documents = [
        member
        for member in members
        if member.filename.lower().endswith((".kml", ".kmz"))
        and not member.filename.rpartition("/")[2].startswith("._")  # macOS adds these.
    ]
    if len(documents) == 1 and documents[0].filename.lower().endswith(".kml"):
        return documents[0]
    names = listed([member.filename for member in documents or members], 5) or "nothing"
    raise InputError(f"{source}: holds {names}; expected one .kml file. Unzip it, and name each file to read")
