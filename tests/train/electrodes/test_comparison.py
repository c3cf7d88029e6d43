from train.datasets.folds import make_folds
from train.electrodes.comparison import compare
from train.electrodes.trials import ElectrodeTrials
from train.methods import OURS, make_method
from train.methods.method import Options


def test_loose_electrodes_win_the_vote_but_do_not_stop_the_comparison(record):
    cap = {"T7": None, "T8": None, "Oz": 30}
    drives = record({"ana": cap, "ben": cap})
    result = compare(
        ElectrodeTrials(
            drives,
            make_folds(drives),
            lambda names: make_method(OURS, drives, Options(names)),
            lambda _: None,
        ),
        tuple(cap),
        most=1,
    )
    assert result["correlation"]["ranking"][-1]["electrode"] == "Oz"
    for method in ("greedy", "correlation"):
        point = result[method]["curve"][0]
        assert (point["electrodes_per_fold"], point["caught"]) == ([["Oz"], ["Oz"]], 2)
