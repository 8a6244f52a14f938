from scipy import stats

from vpa2box.search.replay.random_stream import new_stream, normal, uniform


def test_the_deviates_have_their_distributions():
    stream = new_stream(-911)
    assert stats.kstest([uniform(stream) for _ in range(5000)], "uniform").pvalue > 0.01
    assert stats.kstest([normal(stream) for _ in range(5000)], "norm").pvalue > 0.01


def test_a_copy_of_a_stream_goes_on_the_same_way():
    stream = new_stream(123456)
    normal(stream)  # leaves the second of a pair waiting
    copy = stream.copy()
    assert [normal(stream) for _ in range(5)] == [normal(copy) for _ in range(5)]
