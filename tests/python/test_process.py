"""Signals, forks and the choice of build, each in a process of its own."""

import os
import platform
import re
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import rpcacore
from rpcacore import _library

SOLVES = "data, truth = planted(3000); assert error(rpcacore.decompose(data).low_rank, truth) < 1e-5"


def output_of(script: str, *launcher: str, **environment: str) -> str:
    """The time-out only turns a hang into a failure."""
    program = "import os, rpcacore\nfrom inputs import *\n" + textwrap.dedent(script)
    environment = {**os.environ, **environment}
    done = subprocess.run(
        [*launcher, sys.executable, "-c", program], cwd=Path(__file__).parent, env=environment, capture_output=True, text=True, timeout=300
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_ctrl_c_stops_a_solve_during_which_other_threads_run() -> None:
    script = f"""
        import signal, threading, time
        signal.signal(signal.SIGINT, signal.default_int_handler)
        def interrupt():
            while threading.active_count() < 3:
                time.sleep(0.01)
            time.sleep(0.3)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt).start()
        try:
            rpcacore.decompose(np.random.default_rng(1).normal(size=(2000, 200)), method="subgradient", tol=1e-15, max_iter=10**9)
        except KeyboardInterrupt:
            {SOLVES}
            print("interrupted")
    """
    assert output_of(script) == "interrupted"


def test_forked_children_solve_while_their_parent_does() -> None:
    script = f"""
        import multiprocessing, threading
        model = rpcacore.RobustPCA().fit(planted()[0])
        def solve(_):
            {SOLVES}
            return model.transform(data).shape[1]
        def fork_again():
            solve(0)
            with multiprocessing.get_context("fork").Pool(2) as pool:
                print(sum(pool.map(solve, range(4))))
        done = threading.Event()
        def keep_busy():
            while not done.is_set():
                rpcacore.decompose(planted(3000)[0], threads=2)
        threading.Thread(target=keep_busy).start()
        child = multiprocessing.get_context("fork").Process(target=fork_again)
        child.start()
        child.join()
        done.set()
    """
    assert output_of(script) == "8"


def test_a_detector_that_was_in_use_is_refused_in_a_child() -> None:
    script = """
        used, unused = rpcacore.ForegroundDetector(threads=2), rpcacore.ForegroundDetector()
        used.apply(frame(0))
        if os.fork() == 0:
            unused.apply(frame(0))
            try:
                used.apply(frame(1))
            except RuntimeError as error:
                del used
                print(error)
        else:
            assert os.wait()[1] == 0
            used.apply(frame(1))
    """
    assert "before the process forked" in output_of(script)


def test_only_numpy_is_needed() -> None:
    script = """
        import sys
        assert not {"sklearn", "pandas"} & set(sys.modules)
        sys.modules["sklearn"] = None
        data, truth = planted()
        model = rpcacore.RobustPCA()
        assert error(model.inverse_transform(model.fit_transform(data)), truth) < 1e-4
        print(rpcacore.RowOutlierDetector().fit_predict(data).shape, rpcacore.__version__)
    """
    assert output_of(script) == f"(300,) {rpcacore.__version__}"


def test_the_portable_build_can_be_asked_for() -> None:
    assert output_of(f"{SOLVES}; print(rpcacore.active_build())", RPCACORE_BUILD="portable") == "portable"


@pytest.mark.skipif(platform.machine() != "x86_64", reason="Only x64 has several builds.")
def test_the_build_follows_the_processor(monkeypatch: pytest.MonkeyPatch) -> None:
    flags = Path("/proc/cpuinfo").read_text().split()
    assert rpcacore.active_build() == ("avx512" if "avx512vl" in flags else "avx2" if "avx2" in flags else "portable")
    monkeypatch.setattr(_library, "_processor_level", lambda: 2)
    assert _library._choose_build() == "portable"
    monkeypatch.setenv("RPCACORE_BUILD", "avx2")
    with pytest.raises(RuntimeError, match="can run here are: portable"):
        _library._choose_build()
    monkeypatch.setattr(_library, "_processor_level", lambda: 1)
    with pytest.raises(RuntimeError, match="x86-64-v1"):
        _library._choose_build()


@pytest.mark.skipif(platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="It needs qemu-user on x64.")
@pytest.mark.parametrize(("processor", "build"), [("Nehalem", "portable"), ("IvyBridge", "portable"), ("Haswell", "avx2")])
def test_an_older_processor_meets_no_illegal_instruction(processor: str, build: str) -> None:
    assert output_of(f"{SOLVES}; print(rpcacore.active_build())", "qemu-x86_64", "-cpu", processor) == build


def test_the_manuals_examples_run() -> None:
    root = Path(__file__).parents[2]
    pages = "".join((root / page).read_text() for page in ("README.md", "docs/python.md", "docs/alarms.md", "docs/tensors.md"))
    examples = [code for code in re.findall(r"```python\n(.*?)```", pages, re.DOTALL) if "cv2" not in code]
    assert examples
    for code in examples:
        exec(code, {})
