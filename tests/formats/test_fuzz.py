import pytest

from tests.fuzz import READERS, check_case


@pytest.mark.parametrize("reader", READERS)
def test_a_short_seeded_round(api, reader):
    answered = [
        check_case(api, reader, seed) for seed in range(40 if reader == "workbooks" else 300)
    ]
    assert 0 < sum(answered) < len(answered)
