import json

import pytest
from typer.testing import CliRunner

from permref.cli.app import app


@pytest.fixture
def run(tmp_path):
    def run(content, *options, text=False):
        path = tmp_path / "data"
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        arguments = ["test", str(path), *options, *["--json"] * (not text)]
        output = CliRunner().invoke(app, arguments, catch_exceptions=False).stdout
        return output if text else json.loads(output)

    return run
