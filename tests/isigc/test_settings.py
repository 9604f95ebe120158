import pytest

from swmi.core.errors import UserError
from swmi.node.config_file import parse_config


@pytest.mark.parametrize(
    ("isigc", "message"),
    [
        ({"lowest_security_class": 2}, "raise security_class"),
        ({"b_channels": {"901-7": 2}}, "901-7 is no peer"),
        ({"b_channels": {"901-7": 0}}, "b_channels"),
        ({"groups": [{"ssi": 1, "links": [2], "linked_to": 3}]}, "either linked_to or links"),
        ({"groups": [{"ssi": "1-2", "links": [3]}]}, "give a single ssi"),
        ({"groups": [{"ssi": "1-9999", "linked_to": 10000}]}, "smaller range"),
        ({"groups": [{"ssi": 1, "linked_to": "901-7-3"}]}, "901-7-3 is in 901-7"),
    ],
)
def test_settings_that_cannot_work_are_refused(isigc, message):
    with pytest.raises(UserError, match=message):
        parse_config({"node": {"name": "north", "mcc": 901, "mnc": 1}, "isigc": isigc}, "north.toml")
