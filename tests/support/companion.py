"""Builds flowgraphs as GNU Radio Companion does, and compiles them with grcc."""

import functools
import runpy
import subprocess
from pathlib import Path

from gnuradio import gr
from skips import require

require("grc")

ROOT = Path(__file__).parents[2]


@functools.cache
def platform():
    from gnuradio.grc.core.platform import Platform

    version = gr.major_version(), gr.api_version(), gr.minor_version()
    made = Platform(name="tests", prefs=gr.prefs(), version=gr.version(), version_parts=version)
    made.build_library()
    return made


def grcc(path, folder):
    """The generated script, which has the name of its flowgraph."""
    done = subprocess.run(["grcc", "-o", folder, path], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return Path(folder) / Path(path).with_suffix(".py").name


class Canvas:
    def __init__(self):
        self.flowgraph = platform().make_flow_graph()
        for name, value in {"id": "made", "generate_options": "no_gui"}.items():
            self.flowgraph.options_block.params[name].set_value(value)

    def add(self, key, name=None, **settings):
        block = self.flowgraph.new_block(key)
        settings["id"] = name or f"block_{len(self.flowgraph.blocks)}"
        for setting, value in settings.items():
            block.params[setting].set_value(str(value))
        return block

    def errors(self):
        self.flowgraph.rewrite()
        self.flowgraph.validate()
        return [f"{where}: {text}" for where, text in self.flowgraph.iter_error_messages()]

    def compile(self, folder):
        """An instance of the generated class."""
        assert self.errors() == []
        path = folder / "made.grc"
        platform().save_flow_graph(str(path), self.flowgraph)
        return runpy.run_path(str(grcc(path, folder)))["made"]()
