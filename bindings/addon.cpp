// The exports of the addon. lib/engines/addon.ts declares and documents them.
#include <napi.h>

#include <algorithm>
#include <cstring>
#include <memory>

#include "constraints/projector.hpp"
#include "descriptions.hpp"
#include "os/file_lock.hpp"
#include "os/memory.hpp"
#include "simd/kernels.hpp"
#include "values.hpp"

namespace rarepath::bindings {
namespace {

constexpr napi_type_tag stopTableTag{0x7261726570617468, 0x73746f707461626c};

/// The words of the Uint32Array that carries a cursor in, and the cursor and the ending out.
constexpr std::size_t noiseWords = sizeof(NoiseState) / sizeof(std::uint32_t);
constexpr std::size_t stateWord = noiseWords;
constexpr std::size_t endingWord = noiseWords + 1;

Napi::Value createStopTable(const Napi::CallbackInfo& info) {
  auto table = std::make_unique<StopTable>(toStopTable(info[0]));
  const auto destroy = [](Napi::Env /*env*/, StopTable* owned) {
    std::default_delete<StopTable>()(owned);
  };
  const auto handle = Napi::External<StopTable>::New(info.Env(), table.release(), destroy);
  handle.TypeTag(&stopTableTag);
  return handle;
}

const StopTable& unwrapStopTable(const Napi::Value& value) {
  static const StopTable neverStops;
  if (value.IsUndefined()) return neverStops;
  expect(value.IsExternal() && value.As<Napi::External<StopTable>>().CheckTypeTag(&stopTableTag),
         value, "a stop table");
  return *value.As<Napi::External<StopTable>>().Data();
}

void copyVirial(const Matrix<3>& virial, const Napi::Value& target) {
  const std::span<double> entries = toDoubles(target);
  expect(entries.size() == 9, target, "room for the virial");
  for (std::size_t k = 0; k < entries.size(); ++k) entries[k] = virial[k / 3][k % 3];
}

class PropagatorObject : public Napi::ObjectWrap<PropagatorObject> {
 public:
  explicit PropagatorObject(const Napi::CallbackInfo& info)
      : ObjectWrap(info),
        propagator_(Propagator::create(toSystem(info[0]), toDynamics(info[1]), toCvs(info[2]))) {}

  static Napi::Function define(Napi::Env env) {
    return DefineClass(env, "Propagator",
                       {InstanceMethod<&PropagatorObject::propagate>("propagate"),
                        InstanceMethod<&PropagatorObject::drawVelocities>("drawVelocities"),
                        InstanceMethod<&PropagatorObject::evaluateCvs>("evaluateCvs"),
                        InstanceMethod<&PropagatorObject::profile>("profile"),
                        InstanceMethod<&PropagatorObject::computeEnergies>("computeEnergies")});
  }

 private:
  /// The rows named by the first three arguments: a buffer, an offset into it and a count.
  [[nodiscard]] std::span<double> rows(const Napi::CallbackInfo& info) const {
    const std::span<double> buffer = toDoubles(info[0]);
    const std::size_t offset = toIndex(info[1]);
    const std::size_t count = toIndex(info[2]);
    const std::size_t frameSize = propagator_->frameSize();
    expect(offset <= buffer.size() && count <= (buffer.size() - offset) / frameSize, info[0],
           "room for these frames");
    return buffer.subspan(offset, count * frameSize);
  }

  Napi::Value propagate(const Napi::CallbackInfo& info) {
    const StopTable& table = unwrapStopTable(info[3]);
    const auto words = toSpan<std::uint32_t>(info[4], napi_uint32_array);
    const auto cancel = toSpan<std::int32_t>(info[5], napi_int32_array);
    expect(words.size() > endingWord && !cancel.empty(), info[4], "a cursor and a flag");

    Cursor cursor{{}, words[stateWord]};
    std::memcpy(cursor.noise.data(), words.data(), sizeof(NoiseState));
    const Propagation result = propagator_->propagate(rows(info), table, cursor, cancel[0]);
    std::memcpy(words.data(), cursor.noise.data(), sizeof(NoiseState));
    words[stateWord] = cursor.state;
    words[endingWord] = static_cast<std::uint32_t>(result.ending);
    return Napi::Number::New(info.Env(), static_cast<double>(result.frames));
  }

  void drawVelocities(const Napi::CallbackInfo& info) {
    const VelocityUpdate update{1, 0, toNumber(info[2])};
    const auto words = toSpan<std::uint32_t>(info[3], napi_uint32_array);
    expect(words.size() >= noiseWords, info[3], "a cursor");
    NoiseState noise{};
    std::memcpy(noise.data(), words.data(), sizeof(NoiseState));
    propagator_->drawVelocities(toDoubles(info[0]), toDoubles(info[1]), update, noise);
  }

  void evaluateCvs(const Napi::CallbackInfo& info) { propagator_->evaluateCvs(rows(info)); }

  void computeEnergies(const Napi::CallbackInfo& info) {
    const Energies energies = propagator_->computeEnergies(toDoubles(info[0]), toDoubles(info[1]));
    const std::span<double> terms = toDoubles(info[2]);
    expect(terms.size() == energies.terms.size(), info[2], "room for the terms");
    std::copy(energies.terms.begin(), energies.terms.end(), terms.begin());
    copyVirial(energies.virial, info[3]);
  }

  Napi::Value profile(const Napi::CallbackInfo& info) {
    const auto [instructionSet, threads, seconds] = propagator_->profile();
    if (instructionSet.empty()) return info.Env().Undefined();
    auto stages = Napi::Float64Array::New(info.Env(), seconds.size());
    std::copy(seconds.begin(), seconds.end(), stages.Data());
    auto result = Napi::Object::New(info.Env());
    result.Set("instructionSet", std::string(instructionSet));
    result.Set("threads", threads);
    result.Set("seconds", stages);
    return result;
  }

  std::unique_ptr<Propagator> propagator_;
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

Napi::Value lock(const Napi::CallbackInfo& info) {
  const LockResult result = lockFile(toInteger<std::int32_t>(info[0]));
  if (result == LockResult::Locked) return Napi::String::New(info.Env(), "locked");
  return Napi::String::New(info.Env(), result == LockResult::Busy ? "busy" : "unsupported");
}

Napi::Object initialise(Napi::Env env, Napi::Object exports) {
  exports.Set("Propagator", PropagatorObject::define(env));
  exports.Set("ConstraintProjector", ProjectorObject::define(env));
  exports.Set("createStopTable", Napi::Function::New(env, createStopTable));
  exports.Set("instructionSets", Napi::Function::New(env, instructionSets));
  exports.Set("trimMemory",
              Napi::Function::New(env, [](const Napi::CallbackInfo&) { trimMemory(); }));
  exports.Set("lockFile", Napi::Function::New(env, lock));
  return exports;
}

}  // namespace

NODE_API_MODULE(rarepath, initialise)

}  // namespace rarepath::bindings
