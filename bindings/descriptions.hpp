// Reads the plain descriptions that lib/engines/addon.ts declares.
#pragma once

#include <napi.h>

#include "propagation/propagator.hpp"

namespace rarepath::bindings {

System toSystem(const Napi::Value& value);
Dynamics toDynamics(const Napi::Value& value);
Tape toTape(const Napi::Value& value);
CvDescription toCvs(const Napi::Value& value);
StopTable::Description toStopTable(const Napi::Value& value);

}  // namespace rarepath::bindings
