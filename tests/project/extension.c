// A Python module that counts, with and without the interpreter's lock.
#include <Python.h>
static long count;
static PyObject *bump(PyObject *module, PyObject *unused) { return PyLong_FromLong(++count); }
static PyObject *bump_unlocked(PyObject *module, PyObject *unused) {
  static int arrived;
  PyThreadState *state = PyEval_SaveThread();
  __atomic_fetch_add(&arrived, 1, __ATOMIC_RELAXED);
  while (__atomic_load_n(&arrived, __ATOMIC_RELAXED) < 2) sched_yield();
  count++;
  PyEval_RestoreThread(state);
  Py_RETURN_NONE;
}
static PyMethodDef methods[] = {
    {"bump", bump, METH_NOARGS, NULL}, {"bump_unlocked", bump_unlocked, METH_NOARGS, NULL}, {NULL, NULL, 0, NULL}};
static PyModuleDef definition = {PyModuleDef_HEAD_INIT, .m_name = "extension", .m_size = -1, .m_methods = methods};
PyMODINIT_FUNC PyInit_extension(void) { return PyModule_Create(&definition); }
