"""The check-node rule, wherever a decoder is made, and LLRs that are not at true scale."""

import pickle
import warnings

import numpy as np
import pytest
from gnuradio import polarfade as pf
from gnuradio.polarfade.simulation.experiment import Experiment
from link_model import messages
from skips import require

RULES = ["min-sum", "corrected", "exact"]
CODE = pf.PolarCode.design(pf.Channel("rayleigh", 0), 256, k=96)
BITS = messages(CODE, 40)
Y, H = CODE.channel.transmit(CODE.encode(BITS), seed=1)
LLR = 2 * Y * H
DECODED = {rule: CODE.decode_llr(LLR, rule=rule) for rule in RULES}


def test_the_rules_differ_on_these_frames():
    assert len({bits.tobytes() for bits in DECODED.values()}) == 3
    np.testing.assert_array_equal(CODE.decode_llr(LLR, exact=True), DECODED["exact"])
    np.testing.assert_array_equal(CODE.decode(Y, H, exact=True, rule="exact"), DECODED["exact"])


def test_min_sum_takes_a_long_code_at_any_scale():
    code = pf.PolarCode.design(pf.Channel("rayleigh", 5), 4096, fer=0.1)
    bits = messages(code, 60)
    y, h = code.channel.transmit(code.encode(bits), seed=1)
    plain, small = (code.decode_llr(y * h * scale, rule="min-sum") for scale in (1, 2.0**-70))
    np.testing.assert_array_equal(plain, small)
    default = code.decode_llr(y * h / 8)
    assert (plain != bits).any(axis=1).sum() < (default != bits).any(axis=1).sum() / 2


@pytest.mark.parametrize("rule", [None, *RULES])
def test_the_default_code_decodes_clean_frames(rule):
    code = pf.default_code()
    bits = messages(code, 4)
    x = code.encode(bits)
    for llr in x, 1e-6 * x, (x * [[1], [2], [3], [4]]).astype(np.int8), x.astype(int):
        np.testing.assert_array_equal(code.decode_llr(llr, list_size=8, rule=rule), bits)


@pytest.mark.parametrize("rule", RULES)
def test_the_blocks_take_a_rule(rule):
    require("gr")
    from gnuradio import fec
    from streams import run, source

    sink = run(source(LLR.ravel()), pf.decoder(CODE, llrs=True, rule=rule))
    assert sink.data() == DECODED[rule].ravel().tolist()
    reversal = [int(f"{i:08b}"[::-1], 2) for i in range(256)]
    for scale in (None, 4):
        block = fec.decoder(pf.fec_decoder(CODE, llr_scale=scale, rule=rule), 4, 1)
        sink = run(source(-LLR[:, reversal].ravel() / (scale or 1)), block)
        assert sink.data() == DECODED[rule].ravel().tolist()


@pytest.mark.parametrize("name", ["c.csv", "c.json"])
def test_a_curve_keeps_its_rule(run, name):
    CODE.save("code.json")
    line = f"simulate code.json --snr-db 1 --no-bound -o {name} --errors"
    assert run(f"{line} 3 --rule corrected")[0] == run(f"{line} 30 --rule corrected")[0] == 0
    curve = pf.load_curve(name)
    assert curve == pf.simulate(CODE, 1, errors=30, bound=False, rule="corrected")
    assert (curve.rule, curve.exact) == ("corrected", False) and "corrected rule" in str(curve)
    assert "rule 'corrected', not 'min-sum'" in run(f"{line} 3 --rule min-sum")[2]
    assert "give only rule" in run(f"{line} 3 --rule min-sum --exact")[2]


def test_exact_is_short_for_its_rule():
    old, new = (pf.simulate(CODE, errors=3, **how) for how in ({"exact": True}, {"rule": "exact"}))
    assert old == new and (old.rule, old.exact) == ("exact", True)


def test_the_rule_reaches_a_cluster():
    sent = pickle.dumps(Experiment(CODE, CODE.channel, 0, None, rule="min-sum"))
    assert pickle.loads(sent).rule == "min-sum"


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"rule": "minsum"}, "rule is 'minsum'; it must be 'min-sum', 'corrected'"),
        ({"rule": ["exact"]}, "rule is"),
        ({"rule": "min-sum", "exact": True}, "give only rule"),
    ],
)
def test_a_bad_rule_is_refused(options, message):
    lattice = pf.PolarLattice(4, [[3]])
    for call in (
        lambda: CODE.decode(Y, H, **options),
        lambda: CODE.decode_llr(LLR, **options),
        lambda: lattice.nearest(np.ones(4), 1, 10, **options),
        lambda: pf.simulate(CODE, **options),
    ):
        with pytest.raises(ValueError, match=message):
            call()


@pytest.mark.parametrize("dtype", [float, np.int8, int])
def test_hard_bits_are_warned_of(dtype):
    x = CODE.encode(BITS)
    with pytest.warns(UserWarning, match="hard bits") as caught:
        CODE.decode_llr((x < 0).astype(dtype))
    assert caught[0].filename == __file__
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        for llr in x, abs(x), 0 * x, x[:0], np.where(np.arange(256) < 30, 0, x):
            CODE.decode_llr(llr.astype(dtype))


@pytest.mark.parametrize("positive_is_one", [False, True])
def test_the_block_warns_of_hard_bits(positive_is_one, capfd):
    require("gr")
    from streams import run, source

    x = CODE.encode(BITS).ravel()
    for items, warnings_due in (x, 0), (0 * x, 0), ((1 - x) / 2, 1):
        run(source(items), pf.decoder(CODE, llrs=True, positive_is_one=positive_is_one))
        assert "".join(capfd.readouterr()).count("hard bits") == warnings_due
