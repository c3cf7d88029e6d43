"""The self-test passes on a true build, and fails on each kind of false one."""

import re
import shutil

import pytest

pytestmark = pytest.mark.slow

PLAIN_BUILD = "gcc -std=c99 -Wall -Wextra -Werror -pedantic *.c && ./a.out"
HEAP_OR_FLOAT = re.compile(r"alloc|\b_?free|sbrk|__aeabi_(c?[fd]|u?[il]2[fd])|__\w+[sd]f\d?\b")


def one_more(match):
    return f"{match[1]}{int(match[2]) + 1}"


def far_off(match):
    return f"{match[1]}{int(match[2]) + (-2 if int(match[2]) > 0 else 2)}"


def first_of(array):
    return rf"({array}\[\d+\] = \{{\s*)(-?\d+)"


def test_the_shipped_model_builds_with_strict_gcc_and_passes(export):
    done = export().shell(PLAIN_BUILD)
    assert (done.returncode, done.stdout) == (0, "self-test passed: features exact, scores within one step\n")


@pytest.mark.parametrize(("window_s", "rate_hz", "count"), [(0.5, 128, 1), (5.0, 1000.5, 3), (2.0, 100, 64)])
def test_it_passes_under_the_sanitizers_whatever_was_exported(export, make_model, window_s, rate_hz, count):
    done = export(make_model(window_s), rate_hz, count).make("desktop")
    assert done.returncode == 0, done.stdout


@pytest.mark.parametrize(
    ("name", "pattern", "replacement", "verdict"),
    [
        ("tables.c", first_of("rs_table_polyphase"), one_more, "the tables"),
        ("tables.c", first_of("rs_table_layer0_weights"), far_off, "the tables"),
        ("tables.c", r"(\.hum_margin = )(-?\d+)", one_more, "the tables"),
        ("network.c", r"- layer->input_zero", "+ layer->input_zero", "the network"),
        ("check_vectors.c", first_of("rs_check_outputs"), far_off, "the network"),
        ("check_vectors.c", first_of("rs_check_records"), one_more, "the kernel"),
        ("check_vectors.h", r"(RS_CHECK_SAMPLES )(\d+)", r"\g<1>500", "the kernel"),
        ("frontend.h", r"RS_GOOD,\s*RS_SETTLING", "RS_SETTLING, RS_GOOD", "the kernel"),
        ("rumblestrip.c", r"clipped\(sample\[i\]\)", "clipped(sample[0])", "the detector"),
        ("rumblestrip.c", r"if \(frontend->signal_ok\) rs_run", "if (0) rs_run", "the detector"),
    ],
)
def test_a_fault_fails_it_and_is_named(export, make_model, name, pattern, replacement, verdict):
    exported = export(make_model(), 500, 3)
    exported.edit(name, pattern, replacement)
    done = exported.shell(PLAIN_BUILD)
    assert done.returncode == 1
    assert done.stdout.startswith(f"self-test FAILED: {verdict}")


def test_the_shipped_model_passes_on_a_cortex_m4_with_96_kb_of_flash_and_32_of_ram(export):
    exported = export()
    done = exported.make("qemu", "FLASH=96K", "RAM=32K")
    assert done.returncode == 0, done.stdout
    assert "self-test passed" in done.stdout
    assert re.search(r"stack used: +[1-9]\d+ bytes", done.stdout)
    symbols = exported.shell("arm-none-eabi-nm self_test.elf", "qemu").stdout
    assert "rs_add_sample" in symbols
    assert not HEAP_OR_FLOAT.search(symbols)


def test_no_function_needs_a_heap_or_floats_even_if_the_self_test_leaves_it_out(export):
    exported = export()
    needs = "arm-none-eabi-gcc -mcpu=cortex-m4 -mfloat-abi=soft -c {0}.c && arm-none-eabi-nm -u {0}.o"
    done = exported.shell(needs.format("*"), "qemu")
    assert done.returncode == 0, done.stdout
    assert not HEAP_OR_FLOAT.search(done.stdout)

    (exported.folder / "bad.c").write_text(
        "#include <stdlib.h>\nvoid *bad(float x) { return malloc(x * x); }"
    )
    assert len(HEAP_OR_FLOAT.findall(exported.shell(needs.format("bad"), "qemu").stdout)) == 3


@pytest.mark.parametrize(
    ("setting", "complaint"), [("RAM=8K", "`RAM' overflowed"), ("STACK=128", "the stack ran out")]
)
def test_too_little_memory_fails_on_the_cortex_m4(export, setting, complaint):
    done = export().make("qemu", setting)
    assert done.returncode != 0
    assert complaint in done.stdout


def test_a_failure_on_the_cortex_m4_reaches_the_exit_status(export):
    exported = export()
    exported.edit("check_vectors.c", first_of("rs_check_records"), one_more)
    done = exported.make("qemu")
    assert done.returncode != 0
    assert "self-test FAILED: the kernel" in done.stdout


@pytest.mark.skipif(not shutil.which("g++"), reason="needs the system package g++")
def test_cpp_firmware_can_test_itself_and_then_reuse_the_memory(export):
    exported = export()
    (exported.folder / "main.c").unlink()
    (exported.folder / "sketch.cpp").write_text("""
        #include "self_test.h"
        static rs_test_memory memory;
        int main() {
            if (rs_self_test(&memory)) return 1;
            rs_start(&memory.detector);
            const int32_t sample[RS_ELECTRODES] = {};
            const rs_result *result;
            while (!(result = rs_add_sample(&memory.detector, sample))) {}
            return result->contacts[0] != RS_SETTLING;
        }
    """)
    done = exported.shell("gcc -c *.c && g++ -Wall -Wextra -Werror sketch.cpp *.o && ./a.out")
    assert done.returncode == 0, done.stdout
