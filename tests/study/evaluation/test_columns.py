from firecover.study.evaluation.columns import prefixes


def test_field_prefixes_differ_whatever_the_types():
    kinds = ["tanker", "tank", "échelle", "消防", "救急", "a b"]
    assert prefixes(kinds) == ["tan", "ta2", "ech", "u", "u2", "ab"]
