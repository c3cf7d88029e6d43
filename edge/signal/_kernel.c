/* The Python face of the kernel. Only here are there floats and a heap. The plan is checked in Python. */
#define PY_SSIZE_T_CLEAN
#include <Python.h>
#include <time.h>

#include "kernel/stages.h"

#define LANES 8       /* of 32 bits, in the widest vector */
#define CACHE_LINE 64 /* bytes; a vector that straddles two lines is loaded twice */

typedef struct {
    PyObject_HEAD
    PyObject *memory; /* a list that owns all that the pointers below point into */
    rs_plan plan;
    rs_frontend frontend;
    int32_t *counts;
    const int32_t *rows; /* of each electrode in a pushed block, then of the frontal one, or -1 */
} Kernel;

#define NUMBERS(name) {#name, offsetof(rs_plan, name), sizeof(((rs_plan *)0)->name)}
#define TABLE(name) {#name, offsetof(rs_plan, name), 0}

static const struct {
    const char *name;
    size_t offset, size;
} PLAN_FIELDS[] = {
    NUMBERS(rate_mhz), NUMBERS(dc_step), NUMBERS(phases), NUMBERS(taps), NUMBERS(longest_hop),
    TABLE(polyphase), NUMBERS(window), NUMBERS(hop), NUMBERS(fft_bits),
    NUMBERS(level_offset), TABLE(taper), TABLE(stage_cosines), TABLE(stage_sines), TABLE(cosines),
    TABLE(sines), TABLE(log2_table), NUMBERS(band_starts), NUMBERS(band_ends), NUMBERS(band_widths),
    NUMBERS(rails), NUMBERS(gap_percent), NUMBERS(stuck_percent), NUMBERS(coarse_steps),
    NUMBERS(largest_sign), NUMBERS(fewest_flips_hz), NUMBERS(most_flips_hz), NUMBERS(flat_level),
    NUMBERS(loose_level), NUMBERS(movement_level), NUMBERS(hum_level), NUMBERS(hum_margin),
    NUMBERS(white_tilt), NUMBERS(white_hum_margin), NUMBERS(hiss_level), NUMBERS(hiss_hum_margin),
    NUMBERS(restless_sway), NUMBERS(restless_level), NUMBERS(jolt_sway), NUMBERS(jolt_ratio),
    NUMBERS(jolt_hops), NUMBERS(tone_level), NUMBERS(sign_sizes),
    NUMBERS(bins), TABLE(program), NUMBERS(program_length), NUMBERS(shared_words), NUMBERS(electrode_words),
    NUMBERS(baseline_length), NUMBERS(feature_count),
};

static PyObject *field(PyObject *fields, const char *name, size_t size)
{
    PyObject *value = PyDict_GetItemString(fields, name);
    if (value && PyBytes_Check(value) && (!size || (size_t)PyBytes_GET_SIZE(value) == size)) return value;
    return PyErr_Format(PyExc_ValueError, "the plan has no usable %s", name);
}

/* Zeroed, on a cache line's boundary, and freed with the kernel. */
static void *allocate(Kernel *self, size_t size)
{
    PyObject *owner = PyByteArray_FromStringAndSize(NULL, (Py_ssize_t)size + CACHE_LINE);
    const bool kept = owner && PyList_Append(self->memory, owner) == 0;
    char *const start = kept ? PyByteArray_AS_STRING(owner) : NULL;
    Py_XDECREF(owner);
    return kept ? memset(start + -(uintptr_t)start % CACHE_LINE, 0, size) : NULL;
}

static const void *copy_table(Kernel *self, PyObject *bytes)
{
    const size_t size = (size_t)PyBytes_GET_SIZE(bytes);
    void *const table = allocate(self, size);
    return table ? memcpy(table, PyBytes_AS_STRING(bytes), size) : NULL;
}

static bool read_plan(Kernel *self, PyObject *fields)
{
    for (size_t i = 0; i < sizeof PLAN_FIELDS / sizeof *PLAN_FIELDS; i++) {
        PyObject *value = field(fields, PLAN_FIELDS[i].name, PLAN_FIELDS[i].size);
        if (!value) return false;
        char *place = (char *)&self->plan + PLAN_FIELDS[i].offset;
        const void *table;
        if (PLAN_FIELDS[i].size) memcpy(place, PyBytes_AS_STRING(value), PLAN_FIELDS[i].size);
        else if ((table = copy_table(self, value))) memcpy(place, &table, sizeof table);
        else return false;
    }
    return true;
}

static void kernel_dealloc(PyObject *object)
{
    Py_XDECREF(((Kernel *)object)->memory);
    Py_TYPE(object)->tp_free(object);
}

static bool set_up(Kernel *self, PyObject *fields)
{
    PyObject *rows;
    const rs_plan *plan = &self->plan;
    if (!(self->memory = PyList_New(0)) || !read_plan(self, fields) || !(rows = field(fields, "rows", 0)))
        return false;
    const int32_t count = (int32_t)((size_t)PyBytes_GET_SIZE(rows) / sizeof(int32_t)) - 1;
    PyObject *const memory = field(fields, "memory", 2 * sizeof(int32_t));
    if (!memory) return false;
    const int32_t *const sizes = (const void *)PyBytes_AS_STRING(memory);
    const size_t most_counts = (size_t)(Py_MAX(count, RS_AXES) * plan->longest_hop);
    rs_electrode *electrodes;
    int32_t *words;
    int16_t *half_words;
    if (!(self->rows = copy_table(self, rows)) ||
        !(self->counts = allocate(self, most_counts * sizeof(int32_t))) ||
        !(electrodes = allocate(self, (size_t)count * sizeof *electrodes)) ||
        !(words = allocate(self, (size_t)sizes[0] * sizeof *words)) ||
        !(half_words = allocate(self, (size_t)sizes[1] * sizeof *half_words)))
        return false;
    rs_init(&self->frontend, plan, electrodes, count, words, half_words);
    return true;
}

static PyObject *kernel_new(PyTypeObject *type, PyObject *args, PyObject *Py_UNUSED(keywords))
{
    PyObject *fields;
    if (!PyArg_ParseTuple(args, "O!", &PyDict_Type, &fields)) return NULL;
    PyObject *self = type->tp_alloc(type, 0);
    if (self && !set_up((Kernel *)self, fields)) Py_CLEAR(self);
    return self;
}

/* Every sum comes before every choice: compilers will not vectorise a sum of doubles that may be skipped. */
static inline int32_t to_count(double value, double gain)
{
    const double lift = (1 << 30) + 0.5; /* makes the value positive, so that the cast rounds to nearest */
    const double least = lift - RS_LARGEST_SAMPLE, most = lift + RS_LARGEST_SAMPLE;
    const double lifted = value * gain + lift;
    const double above = lifted > least ? lifted : least;
    const int32_t count = (int32_t)(above < most ? above : most) - (1 << 30);
    uint64_t bits;
    memcpy(&bits, &value, sizeof bits);
    const int32_t lost = -((int32_t)(bits >> 52 & 0x7FF) == 0x7FF); /* the exponent of NaN and infinity */
    return (count & ~lost) | (RS_LOST & lost);
}

static inline void convert(const char *source, Py_ssize_t stride, int32_t *restrict counts, int32_t count,
                           double gain)
{
    for (Py_ssize_t i = 0; i < count; i++) {
        double value;
        memcpy(&value, source + i * stride, sizeof value);
        counts[i] = to_count(value, gain);
    }
}

RS_VECTORISED static void to_counts(const char *source, Py_ssize_t stride, int32_t *counts, int32_t count,
                                    double gain)
{
    if (stride != sizeof(double) || count < LANES) {
        convert(source, stride, counts, count, gain);
        return;
    }
    /* The usual case, in whole vectors: the last overlaps the one before. */
    convert(source, sizeof(double), counts, count & -LANES, gain);
    convert(source + (count - LANES) * stride, sizeof(double), counts + count - LANES, LANES, gain);
}

static bool append_record(const rs_frontend *frontend, PyObject *records)
{
    const int32_t count = frontend->plan->feature_count;
    PyObject *record = PyBytes_FromStringAndSize(NULL, count + 2 + frontend->electrode_count);
    if (!record) return false;
    char *content = PyBytes_AS_STRING(record);
    memcpy(content, frontend->features, (size_t)count);
    content[count] = frontend->signal_ok;
    content[count + 1] = frontend->sign_only;
    for (int32_t i = 0; i < frontend->electrode_count; i++)
        content[count + 2 + i] = (char)frontend->electrodes[i].contact;
    const bool appended = PyList_Append(records, record) == 0;
    Py_DECREF(record);
    return appended;
}

static bool is_table(const Py_buffer *block)
{
    return block->ndim == 2 && block->itemsize == sizeof(double) && strchr(block->format, 'd');
}

static const char *value_at(const Py_buffer *block, Py_ssize_t row, Py_ssize_t column)
{
    return (const char *)block->buf + row * block->strides[0] + column * block->strides[1];
}

/* `motion` is NULL without an accelerometer. */
static PyObject *push_block(Kernel *self, const Py_buffer *block, const Py_buffer *motion,
                            rs_stopwatch *stopwatch)
{
    rs_frontend *frontend = &self->frontend;
    bool fits = is_table(block);
    for (int32_t i = 0; fits && i <= frontend->electrode_count; i++) fits = self->rows[i] < block->shape[0];
    if (!fits) return PyErr_Format(PyExc_ValueError, "expected float64, electrodes x samples");
    if (motion && !(is_table(motion) && motion->shape[0] == RS_AXES && motion->shape[1] == block->shape[1]))
        return PyErr_Format(PyExc_ValueError, "expected float64, 3 x samples");

    const int32_t frontal = self->rows[frontend->electrode_count];
    PyObject *records = PyList_New(0);
    for (Py_ssize_t done = 0; records && done < block->shape[1];) {
        const int32_t count = (int32_t)Py_MIN(block->shape[1] - done, rs_wanted(frontend));
        for (int32_t a = 0; motion && a < RS_AXES; a++)
            to_counts(value_at(motion, a, done), motion->strides[1], self->counts + a * count, count,
                      RS_COUNTS_PER_G);
        if (motion) rs_push_acceleration(frontend, self->counts, count);
        if (frontal >= 0) {
            to_counts(value_at(block, frontal, done), block->strides[1], self->counts, count, RS_COUNTS_PER_UV);
            rs_push_frontal(frontend, self->counts, count);
        }
        for (int32_t i = 0; i < frontend->electrode_count; i++)
            to_counts(value_at(block, self->rows[i], done), block->strides[1], self->counts + i * count,
                      count, RS_COUNTS_PER_UV);
        if (rs_push_timed(frontend, self->counts, count, stopwatch) && !append_record(frontend, records))
            Py_CLEAR(records);
        done += count;
    }
    return records;
}

static PyObject *push(PyObject *self, PyObject *microvolts, PyObject *acceleration, rs_stopwatch *stopwatch)
{
    Py_buffer block, motion = {0};
    PyObject *records = NULL;
    if (PyObject_GetBuffer(microvolts, &block, PyBUF_RECORDS_RO) < 0) return NULL;
    if (acceleration == Py_None || PyObject_GetBuffer(acceleration, &motion, PyBUF_RECORDS_RO) == 0)
        records = push_block((Kernel *)self, &block, motion.obj ? &motion : NULL, stopwatch);
    PyBuffer_Release(&motion);
    PyBuffer_Release(&block);
    return records;
}

static PyObject *kernel_push(PyObject *self, PyObject *const *arguments, Py_ssize_t count)
{
    if (count < 1 || count > 2) return PyErr_Format(PyExc_TypeError, "push takes 1 or 2 arguments");
    return push(self, arguments[0], count == 2 ? arguments[1] : Py_None, NULL);
}

static PyObject *kernel_restart(PyObject *self, PyObject *Py_UNUSED(nothing))
{
    rs_restart(&((Kernel *)self)->frontend);
    Py_RETURN_NONE;
}

static PyObject *number_list(const int32_t *numbers, Py_ssize_t count)
{
    PyObject *list = PyList_New(count);
    for (Py_ssize_t i = 0; list && i < count; i++) {
        PyObject *number = PyLong_FromLong(numbers[i]);
        if (!number || PyList_SetItem(list, i, number) < 0) Py_CLEAR(list);
    }
    return list;
}

static PyObject *kernel_levels(PyObject *self, PyObject *index)
{
    const rs_frontend *frontend = &((Kernel *)self)->frontend;
    const long i = PyLong_AsLong(index);
    if (i < 0 || i >= frontend->electrode_count) return PyErr_Format(PyExc_IndexError, "no electrode %R", index);
    const rs_spectrum *spectrum = &frontend->electrodes[i].spectrum;
    int32_t levels[RS_BROAD_BANDS];
    for (int band = 0; band < RS_BROAD_BANDS; band++)
        levels[band] = rs_log2(frontend->plan, spectrum->energies[band]) + spectrum->exponent;
    return number_list(levels, RS_BROAD_BANDS);
}

static PyObject *kernel_baseline(PyObject *self, PyObject *Py_UNUSED(nothing))
{
    const rs_frontend *frontend = &((Kernel *)self)->frontend;
    return number_list(frontend->values, frontend->plan->baseline_length);
}

static PyObject *kernel_set_baseline(PyObject *self, PyObject *list)
{
    const rs_frontend *frontend = &((Kernel *)self)->frontend;
    for (Py_ssize_t i = 0; i < frontend->plan->baseline_length; i++) {
        PyObject *number = PyList_GetItem(list, i);
        const long value = number ? PyLong_AsLong(number) : 0;
        if (PyErr_Occurred()) return NULL;
        frontend->values[i] = (int32_t)value;
    }
    Py_RETURN_NONE;
}

static PyObject *kernel_lids(PyObject *self, PyObject *Py_UNUSED(nothing))
{
    const rs_frontend *frontend = &((Kernel *)self)->frontend;
    return Py_BuildValue("lO", (long)rs_blink(frontend), frontend->lids.closing ? Py_True : Py_False);
}

static PyObject *kernel_set_blink(PyObject *self, PyObject *arguments)
{
    int blink;
    if (!PyArg_ParseTuple(arguments, "i", &blink)) return NULL;
    rs_set_blink(&((Kernel *)self)->frontend, blink);
    Py_RETURN_NONE;
}

typedef struct {
    rs_stopwatch base;
    int64_t last_ns, reading_ns, spent_ns[RS_STAGES];
} Stopwatch;

static int64_t now_ns(void)
{
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (int64_t)now.tv_sec * 1000000000 + now.tv_nsec;
}

static void lap(rs_stopwatch *base, rs_stage stage)
{
    Stopwatch *stopwatch = (Stopwatch *)base;
    const int64_t ended_ns = now_ns();
    stopwatch->spent_ns[stage] += ended_ns - stopwatch->last_ns - stopwatch->reading_ns;
    stopwatch->last_ns = ended_ns;
}

/* What one look at the clock costs: the least of a few tries. */
static int64_t clock_cost_ns(void)
{
    int64_t least_ns = INT64_MAX;
    for (int i = 0; i < 4; i++) {
        const int64_t before_ns = now_ns(), cost_ns = now_ns() - before_ns;
        least_ns = Py_MIN(least_ns, cost_ns);
    }
    return least_ns;
}

static PyObject *kernel_time_stages(PyObject *self, PyObject *microvolts)
{
    const int64_t reading_ns = clock_cost_ns();
    Stopwatch stopwatch = {{lap}, now_ns(), reading_ns, {0}};
    PyObject *records = push(self, microvolts, Py_None, &stopwatch.base);
    if (!records) return NULL;
    Py_DECREF(records);
    int32_t spent_ns[RS_STAGES];
    for (int stage = 0; stage < RS_STAGES; stage++)
        spent_ns[stage] = (int32_t)Py_MAX(0, Py_MIN(stopwatch.spent_ns[stage], INT32_MAX));
    return number_list(spent_ns, RS_STAGES);
}

static PyObject *kernel_analyse(PyObject *object, PyObject *window)
{
    Kernel *self = (Kernel *)object;
    const size_t size = (size_t)self->plan.window * sizeof(int32_t);
    if (!PyBytes_Check(window) || (size_t)PyBytes_GET_SIZE(window) != size)
        return PyErr_Format(PyExc_ValueError, "expected the bytes of %d int32 samples", self->plan.window);
    rs_spectrum *const spectrum = &self->frontend.electrodes[0].spectrum;
    rs_analyse(&self->plan, (const void *)PyBytes_AS_STRING(window), self->frontend.scratch, spectrum);
    return PyBytes_FromStringAndSize((const char *)spectrum->energies, sizeof spectrum->energies);
}

static PyMethodDef METHODS[] = {
    {"push", (PyCFunction)(void (*)(void))kernel_push, METH_FASTCALL, NULL},
    {"restart", kernel_restart, METH_NOARGS, NULL},
    {"levels", kernel_levels, METH_O, NULL},
    {"baseline", kernel_baseline, METH_NOARGS, NULL},
    {"set_baseline", kernel_set_baseline, METH_O, NULL},
    {"lids", kernel_lids, METH_NOARGS, NULL},
    {"set_blink", kernel_set_blink, METH_VARARGS, NULL},
    {"time_stages", kernel_time_stages, METH_O, NULL},
    {"analyse", kernel_analyse, METH_O, NULL},
    {NULL, NULL, 0, NULL},
};

static PyTypeObject KERNEL_TYPE = {
    PyVarObject_HEAD_INIT(NULL, 0)
    .tp_name = "edge.signal._kernel.Kernel",
    .tp_doc = "The C twin of edge.signal.reference.Reference.",
    .tp_basicsize = sizeof(Kernel),
    .tp_flags = Py_TPFLAGS_DEFAULT,
    .tp_new = kernel_new,
    .tp_dealloc = kernel_dealloc,
    .tp_methods = METHODS,
};

static PyModuleDef MODULE = {PyModuleDef_HEAD_INIT, .m_name = "edge.signal._kernel", .m_size = -1};

PyMODINIT_FUNC PyInit__kernel(void)
{
    PyObject *module = PyModule_Create(&MODULE);
    if (module && PyModule_AddType(module, &KERNEL_TYPE) < 0) Py_CLEAR(module);
    if (module && PyModule_AddIntConstant(module, "SOURCES_CHECKSUM", RS_SOURCES_CHECKSUM) < 0)
        Py_CLEAR(module);
    return module;
}
