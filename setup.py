"""Builds the C kernel. Without a compiler the package still installs, and runs on its NumPy definition."""

from pathlib import Path
from runpy import run_path

from setuptools import Extension, setup

KERNEL = Path("edge/signal/kernel")
CHECKSUM = run_path("edge/signal/kernel_sources.py")["checksum"]()

setup(
    ext_modules=[
        Extension(
            "edge.signal._kernel",
            sources=["edge/signal/_kernel.c", *sorted(map(str, KERNEL.glob("*.c")))],
            depends=sorted(map(str, KERNEL.glob("*.h"))),
            define_macros=[("RS_SOURCES_CHECKSUM", str(CHECKSUM))],
            extra_compile_args=["-std=c99", "-O3", "-fvisibility=hidden"],
            optional=True,
        )
    ]
)
