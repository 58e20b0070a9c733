"""docs/deployment.md lists the settings and the metrics that there are."""

import re

from app.settings import PREFIX, Settings
from tests.server import ROOT

MANUAL = (ROOT / "docs" / "deployment.md").read_text()


def test_the_table_of_settings_is_complete_and_its_defaults_are_true():
    rows = dict(re.findall(rf"^\| `{PREFIX}(\w+)` \| (.*?) \|", MANUAL, re.MULTILINE))
    assert rows.keys() == {name.upper() for name in Settings.model_fields}
    for name, field in Settings.model_fields.items():
        if not field.default_factory:  # the others depend on the machine
            cell = rows[name.upper()]
            variables = {PREFIX + name.upper(): "" if cell == "none" else cell.strip("`")}
            assert getattr(Settings.from_environment(variables), name) == field.default, name


def test_the_table_of_metrics_is_complete(api):
    served = re.findall(r"^# TYPE (\w+) (\w+)", api.request("GET", "/metrics").text, re.MULTILINE)
    listed = re.findall(r"^\| `(orthopc_\w+)` \| (\w+) \|", MANUAL, re.MULTILINE)
    assert set(listed) == {(name, kind) for name, kind in served if not name.endswith("_created")}
