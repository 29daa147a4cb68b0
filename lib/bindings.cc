// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/orbgrand/fec_adapter.h>
#include <pybind11/pybind11.h>

namespace py = pybind11;
using gr::orbgrand::packet_runner;

namespace {

// The last reference may be dropped by a scheduler thread, or after Python has shut down.
std::shared_ptr<void> keep(py::object owner)
{
    return { owner.release().ptr(), [](void* object) {
                if (Py_IsInitialized()) {
                    const py::gil_scoped_acquire lock;
                    Py_DECREF(static_cast<PyObject*>(object));
                }
            } };
}

template <typename Adapter, typename Base>
void bind(py::module& module, const char* name)
{
    const auto make = [](py::object callback, int n, int k, int bits_per_byte) {
        const auto address = [&](const char* field) {
            return callback.attr(field).cast<std::uintptr_t>();
        };
        return std::make_shared<Adapter>(
            reinterpret_cast<packet_runner::function>(address("function")),
            reinterpret_cast<void*>(address("state")),
            gr::orbgrand::packet_format{ n, k, bits_per_byte },
            keep(callback));
    };
    py::class_<Adapter, Base, std::shared_ptr<Adapter>>(module, name).def(py::init(make));
}

} // namespace

PYBIND11_MODULE(_fec_adapter, module)
{
    py::module::import("gnuradio.fec"); // it registers the base classes
    module.attr("interface") = 2; // _fec.py refuses an adapter that was built for another
    bind<gr::orbgrand::fec_encoder, gr::fec::generic_encoder>(module, "encoder");
    bind<gr::orbgrand::fec_decoder, gr::fec::generic_decoder>(module, "decoder");
}
