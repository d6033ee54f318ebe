import pytest

pytest.importorskip("mavsdk", reason="these tests need MAVSDK: run them with scripts/test")
pytest.importorskip("pymavlink", reason="these tests need pymavlink: run them with scripts/test")
