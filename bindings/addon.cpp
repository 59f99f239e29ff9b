// The exports of the addon. lib/engines/addon.ts declares and documents them.
#include <napi.h>

#include <algorithm>
#include <memory>

#include "constraints/projector.hpp"
#include "descriptions.hpp"
#include "os/file_lock.hpp"
#include "os/memory.hpp"
#include "pme/fft.hpp"
#include "propagation.hpp"
#include "simd/kernels.hpp"
#include "values.hpp"

namespace rarepath::bindings {
namespace {

class PropagatorObject : public PropagatorWrap<PropagatorObject, Propagator> {
 public:
  explicit PropagatorObject(const Napi::CallbackInfo& info)
      : PropagatorWrap(
            info, Propagator::create(toSystem(info[0]), toDynamics(info[1]), toCvs(info[2]))) {}

  static Napi::Function define(Napi::Env env) {
    return defineWith(env, {InstanceMethod<&PropagatorObject::drawVelocities>("drawVelocities"),
                            InstanceMethod<&PropagatorObject::profile>("profile")});
  }

 private:
  void drawVelocities(const Napi::CallbackInfo& info) {
    const VelocityUpdate update{1, 0, toNumber(info[2])};
    const auto words = toSpan<std::uint32_t>(info[3], napi_uint32_array);
    expect(words.size() >= cursorWords, info[3], "a cursor");
    propagator().drawVelocities(toDoubles(info[0]), toDoubles(info[1]), update,
                                readCursor(words.data()).noise);
  }

  Napi::Value profile(const Napi::CallbackInfo& info) {
    const auto [instructionSet, threads, seconds] = propagator().profile();
    if (instructionSet.empty()) return info.Env().Undefined();
    auto stages = Napi::Float64Array::New(info.Env(), seconds.size());
    std::copy(seconds.begin(), seconds.end(), stages.Data());
    auto result = Napi::Object::New(info.Env());
    result.Set("instructionSet", std::string(instructionSet));
    result.Set("threads", threads);
    result.Set("seconds", stages);
    return result;
  }
};

class ProjectorObject : public Napi::ObjectWrap<ProjectorObject> {
 public:
  explicit ProjectorObject(const Napi::CallbackInfo& info) : ObjectWrap(info) {
    const System system = toSystem(info[0]);
    validateSystem(system);
    size_ = 3 * system.masses.size();
    projector_ = std::make_unique<ConstraintProjector>(system.constraints, system.masses,
                                                       Box<3>(system.lattice));
  }

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "ConstraintProjector",
                       {InstanceMethod<&ProjectorObject::positions>("positions"),
                        InstanceMethod<&ProjectorObject::velocities>("velocities"),
                        InstanceMethod<&ProjectorObject::virial>("virial")});
  }

 private:
  [[nodiscard]] double* coordinates(const Napi::Value& value) const {
    const std::span<double> numbers = toDoubles(value);
    expect(numbers.size() == size_, value, "three numbers for each atom");
    return numbers.data();
  }

  Napi::Value positions(const Napi::CallbackInfo& info) {
    const std::int64_t failed = projector_->projectPositions(coordinates(info[0]));
    return Napi::Number::New(info.Env(), static_cast<double>(failed));
  }

  void velocities(const Napi::CallbackInfo& info) {
    projector_->projectVelocities(coordinates(info[0]), coordinates(info[1]));
  }

  void virial(const Napi::CallbackInfo& info) {
    copyVirial(projector_->virial(coordinates(info[0]), coordinates(info[1]), coordinates(info[2])),
               info[3]);
  }

  std::size_t size_ = 0;
  std::unique_ptr<ConstraintProjector> projector_;
};

Napi::Value instructionSets(const Napi::CallbackInfo& info) {
  auto names = Napi::Array::New(info.Env());
  for (const simd::Kernels* kernels : simd::usableKernels())
    names.Set(names.Length(), std::string(kernels->name));
  return names;
}

Napi::Value describeBuild(const Napi::CallbackInfo& info) {
  auto build = Napi::Object::New(info.Env());
#if defined(__clang__)
  build.Set("compiler", __VERSION__);
#else
  build.Set("compiler", "GCC " __VERSION__);
#endif
  build.Set("openmp", hasOpenMp());
  build.Set("fft", hasFftw() ? "fftw" : "own");
  return build;
}

template <LockResult (*take)(int)>
Napi::Value lock(const Napi::CallbackInfo& info) {
  const LockResult result = take(toInteger<std::int32_t>(info[0]));
  if (result == LockResult::Locked) return Napi::String::New(info.Env(), "locked");
  return Napi::String::New(info.Env(), result == LockResult::Busy ? "busy" : "unsupported");
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  exports.Set("Propagator", PropagatorObject::define(env));
  exports.Set("ConstraintProjector", ProjectorObject::define(env));
  exports.Set("createStopTable", Napi::Function::New(env, createStopTable));
  exports.Set("instructionSets", Napi::Function::New(env, instructionSets));
  exports.Set("build", Napi::Function::New(env, describeBuild));
  exports.Set("trimMemory",
              Napi::Function::New(env, [](const Napi::CallbackInfo&) { trimMemory(); }));
  exports.Set("lockFile", Napi::Function::New(env, lock<lockFile>));
  exports.Set("markFile", Napi::Function::New(env, lock<markFile>));
  return exports;
}

}  // namespace

NODE_API_MODULE(rarepath, initialise)

}  // namespace rarepath::bindings
