import pytest
from catalogues import load


@pytest.fixture
def batch(cli, tmp_path):
    """Runs on a path or on content, and adds the rows of the output as `rows`."""

    def run(items, *flags, name="in.csv", out="out.csv"):
        if isinstance(items, str | bytes):
            content, items = items, tmp_path / name
            items.write_bytes(content.encode() if isinstance(content, str) else content)
        done = cli("batch", items, "--model", "fixed-demand", "-o", tmp_path / out, *flags)
        done.rows = load(tmp_path / out) if done.status < 2 else None
        return done

    return run
