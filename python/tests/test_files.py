"""A file is written as the C library's binding writes it, except that a failure leaves the old."""

import errno
import os
import pickle
import stat
from concurrent.futures import ThreadPoolExecutor

import pytest
from conftest import REFERENCE

from lwpr import LWPR, InvalidInputError, LWPRError

NOBODY = 65534


@pytest.fixture(scope="module")
def model():
    return LWPR(REFERENCE / "one-input.bin")


@pytest.fixture(params=["write_binary", "write_XML", "write_predictor"])
def write(request, model):
    return getattr(model, request.param)


@pytest.fixture
def expected(write, tmp_path_factory):
    path = tmp_path_factory.mktemp("expected") / "m"
    write(path)
    assert path.stat().st_size > 500
    return path.read_bytes()


@pytest.fixture
def old(tmp_path):
    (tmp_path / "m").write_bytes(b"old" * 100_000)
    return tmp_path / "m"


@pytest.mark.parametrize("mode", [0o600, 0o664])
def test_a_file_keeps_its_mode_and_its_readers_the_old_bytes(write, expected, old, mode):
    old.chmod(mode)
    os.utime(old, (1, 1))
    with open(old, "rb") as reader:
        write(old)
        assert reader.read(3) == b"old"
    assert (stat.S_IMODE(old.stat().st_mode), old.read_bytes()) == (mode, expected)
    assert old.stat().st_mtime > 1 and os.listdir(old.parent) == ["m"]


def test_a_new_file_has_the_mode_that_open_gives(write, old):
    write(old.with_name("new"))
    assert old.with_name("new").stat().st_mode == old.stat().st_mode


@pytest.mark.skipif(os.geteuid() != 0, reason="only root can give a file away")
def test_a_file_keeps_its_owner(write, expected, old):
    os.chown(old, NOBODY, NOBODY)
    write(old)
    assert (old.stat().st_uid, old.stat().st_gid, old.read_bytes()) == (NOBODY, NOBODY, expected)


@pytest.mark.parametrize("link", [os.link, os.symlink])
def test_a_link_stays_one(write, expected, old, link):
    link(old, old.with_name("link"))
    write(old.with_name("link"))
    assert old.read_bytes() == expected and old.samefile(old.with_name("link"))


def test_a_fifo_is_written_to(write, expected, tmp_path):
    path = tmp_path / "fifo"
    os.mkfifo(path)
    reader = os.open(path, os.O_RDONLY | os.O_NONBLOCK)
    os.set_blocking(reader, True)
    with ThreadPoolExecutor() as threads, open(reader, "rb") as file:
        # This writer keeps the reader from seeing an end before the model is written.
        with open(path, "wb"):
            received = threads.submit(file.read)
            write(path)
        assert received.result() == expected and path.is_fifo()


def test_a_device_is_written_to(write, tmp_path):
    path = tmp_path / "full"
    try:
        os.mknod(path, stat.S_IFCHR | 0o600, os.stat("/dev/full").st_rdev)
        path.open("wb").close()
    except (PermissionError, FileNotFoundError):
        pytest.skip("needs the right to make a device")
    with pytest.raises(OSError, match="No space left"):
        write(path)
    assert path.is_char_device()


def test_the_name_of_a_descriptor_reaches_the_open_file(write, expected, old):
    with open(old, "r+b") as file:
        write(f"/dev/fd/{file.fileno()}")
        assert file.read() == expected


def test_a_file_that_is_a_mount_point_is_written_to(write, expected, old, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EBUSY, "Device or resource busy")

    monkeypatch.setattr(os, "replace", refuse)
    write(old)
    assert old.read_bytes() == expected and os.listdir(old.parent) == ["m"]


def test_it_is_the_file_that_must_be_writable_and_not_its_folder(server, script, tmp_path):
    code = f"""
import os, lwpr
model = lwpr.LWPR(1, 1)
model.write_binary("expected")
for folder, folder_mode, mode in [("locked", 0o555, 0o666), ("open", 0o777, 0o444)]:
    os.mkdir(folder)
    open(folder + "/m", "w").close()
    os.chmod(folder + "/m", mode)
    os.chmod(folder, folder_mode)
os.chmod(".", 0o755)
if os.geteuid() == 0:
    os.setuid({NOBODY})
model.write_binary("locked/m")
model.write_binary("open/m")
"""
    errors = script(code, **server.variables).communicate()[1]
    assert errors.endswith("Permission denied: 'open/m'\n")
    assert (tmp_path / "locked/m").read_bytes() == (tmp_path / "expected").read_bytes()
    assert [path.read_bytes() for path in (tmp_path / "open").iterdir()] == [b""]


@pytest.mark.parametrize("name", [b"m\xff", b"m" * 255], ids=["no text", "longest"])
def test_a_path_may_be_bytes(write, expected, tmp_path, name):
    write(bytes(tmp_path) + b"/" + name)
    assert (tmp_path / os.fsdecode(name)).read_bytes() == expected


def test_a_path_to_read_may_be_bytes(model):
    assert LWPR(bytes(REFERENCE / "one-input.bin")).n_data == model.n_data > 0


def test_an_error_names_the_path_that_was_given(write, tmp_path):
    for path in (str(tmp_path / "none" / "m"), str(tmp_path), f"{tmp_path}/none/", ""):
        with pytest.raises(OSError) as failure:
            write(path)
        assert failure.value.filename == path
    assert os.listdir(tmp_path) == []


def test_a_failure_leaves_a_file_that_cannot_be_replaced(old):
    os.link(old, old.with_name("link"))
    closed = LWPR(1, 1)
    closed.close()
    with pytest.raises(LWPRError, match="LWPR_MODEL_NOT_FOUND"):
        closed.write_binary(old)
    assert old.read_bytes() == b"old" * 100_000


@pytest.mark.parametrize("name", ["cross.bin", "cross.xml"])
@pytest.mark.parametrize("size", [0, 3, 2000])
def test_a_corrupt_file_is_an_io_error(tmp_path, name, size):
    (tmp_path / name).write_bytes((REFERENCE / name).read_bytes()[:size])
    with pytest.raises(IOError, match=f"{name}: .*LWPR_INVALID_FILE") as failure:
        LWPR(tmp_path / name)
    loaded = pickle.loads(pickle.dumps(failure.value))
    assert isinstance(loaded, InvalidInputError) and isinstance(loaded, IOError)
    assert (str(loaded), loaded.status) == (str(failure.value), 400)


def test_a_corrupt_model_in_a_pickle_is_an_io_error(model):
    load, (file, *others) = model.__reduce__()
    with pytest.raises(IOError, match="LWPR_INVALID_FILE"):
        load(file[:-9], *others)
