// Reads the columns that lib/system/molecular-model.ts declares.
#pragma once

#include <napi.h>

#include <optional>
#include <string>

#include "system.hpp"

namespace rarepath::bindings {

/// Empty if `type` names no molecular term.
std::optional<Term> toMolecularTerm(const std::string& type, const Napi::Object& object);

std::vector<Constraint> toConstraints(const Napi::Value& value);

}  // namespace rarepath::bindings
