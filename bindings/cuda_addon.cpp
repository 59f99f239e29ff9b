// The exports of the CUDA module. lib/engines/cuda.ts declares and documents them.
#include <napi.h>

#include <sstream>

#include "cuda/platform.hpp"
#include "descriptions.hpp"
#include "propagation.hpp"
#include "values.hpp"

namespace rarepath::bindings {
namespace {

class DevicePropagatorObject
    : public PropagatorWrap<DevicePropagatorObject, cuda::DevicePropagator> {
 public:
  explicit DevicePropagatorObject(const Napi::CallbackInfo& info)
      : PropagatorWrap(info, cuda::DevicePropagator::create(
                                 toSystem(info[0]), toDynamics(info[1]), toCvs(info[2]),
                                 toInteger<std::int32_t>(toObject(info[1]).Get("device")))) {}

  static Napi::Function define(Napi::Env env) {
    return defineWith(env, {InstanceMethod<&DevicePropagatorObject::shoot>("shoot")});
  }

 private:
  void shoot(const Napi::CallbackInfo& info) {
    const auto cursors = toSpan<std::uint32_t>(info[1], napi_uint32_array);
    const auto lengths = toSpan<std::uint32_t>(info[2], napi_uint32_array);
    expect(cursors.size() == cursorWords * lengths.size(), info[1], "a cursor for each shot");
    std::vector<cuda::Shot> shots(lengths.size());
    for (std::size_t i = 0; i < shots.size(); ++i)
      shots[i].cursor = readCursor(&cursors[cursorWords * i]);
    propagator().shoot(
        {shots, toDoubles(info[0]), toIndex(info[3]), toDoubles(info[5]), toIndex(info[6])},
        unwrapStopTable(info[4]), toFlag(info[7]));
    for (std::size_t i = 0; i < shots.size(); ++i) {
      writeCursor(shots[i].cursor, shots[i].ending, &cursors[cursorWords * i]);
      lengths[i] = shots[i].frames;
    }
  }
};

Napi::Value describeCudaBuild(const Napi::CallbackInfo& info) {
  auto architectures = Napi::Array::New(info.Env());
  std::istringstream names(RAREPATH_CUDA_ARCHITECTURES);
  for (std::string name; std::getline(names, name, ',');)
    architectures.Set(architectures.Length(), name);
  auto build = Napi::Object::New(info.Env());
  build.Set("toolkit", cuda::toolkitVersion());
  build.Set("architectures", architectures);
  build.Set("fft", cuda::hasCufft() ? "cufft" : "own");
  return build;
}

Napi::Value listDevices(const Napi::CallbackInfo& info) {
  auto list = Napi::Array::New(info.Env());
  for (const auto& [name, capability, memory] : cuda::devices()) {
    auto device = Napi::Object::New(info.Env());
    device.Set("name", name);
    device.Set("capability", capability);
    device.Set("memory", static_cast<double>(memory));
    list.Set(list.Length(), device);
  }
  return list;
}

Napi::Value loadKernels(const Napi::CallbackInfo& info) {
  const std::optional<std::string> failure = cuda::loadKernels(toInteger<std::int32_t>(info[0]));
  return failure ? Napi::String::New(info.Env(), *failure) : info.Env().Undefined();
}

Napi::Value findRefusal(const Napi::CallbackInfo& info) {
  const std::optional<std::string> reason = cuda::refusalOf(toSystem(info[0]), toDynamics(info[1]));
  return reason ? Napi::String::New(info.Env(), *reason) : info.Env().Undefined();
}

Napi::Object initialiseCuda(Napi::Env env, Napi::Object exports) {
  exports.Set("Propagator", DevicePropagatorObject::define(env));
  exports.Set("build", Napi::Function::New(env, describeCudaBuild));
  exports.Set("devices", Napi::Function::New(env, listDevices));
  exports.Set("loadKernels", Napi::Function::New(env, loadKernels));
  exports.Set("refusal", Napi::Function::New(env, findRefusal));
  return exports;
}

}  // namespace

NODE_API_MODULE(rarepath_cuda, initialiseCuda)

}  // namespace rarepath::bindings
