// Reads the CV program that lib/cv/cv-program.ts compiles.
#include <algorithm>

#include "descriptions.hpp"
#include "values.hpp"

namespace rarepath::bindings {
namespace {

Instruction toInstruction(const Napi::Value& value) {
  const Napi::Object object = toObject(value);
  Instruction instruction{
      opNamed(toString(object.Get("op"))), {}, toNumber(object.Get("constant"))};
  const auto operands = toVector(object.Get("operands"), toIndex);
  expect(operands.size() <= instruction.arguments.size(), value, "fewer operands");
  std::copy(operands.begin(), operands.end(), instruction.arguments.begin());
  return instruction;
}

CvDescription::Output toOutput(const Napi::Value& value) {
  const Napi::Object object = toObject(value);
  return {toIndex(object.Get("column")), toIndex(object.Get("instruction"))};
}

GroupDescription toGroup(const Napi::Value& value) {
  const Napi::Object object = toObject(value);
  return {toVector(object.Get("route"), toIndex), toVector(object.Get("anchors"), toIndex),
          toVector(object.Get("members"), toIndex)};
}

GroupCvDescription toGroupCv(const Napi::Value& value) {
  const Napi::Object object = toObject(value);
  const std::string type = toString(object.Get("type"));
  const auto group = [&](const char* key) { return toGroup(object.Get(key)); };
  if (type == "rmsd") {
    return RmsdDescription{group("group"), toVector(object.Get("reference"), toNumber)};
  }
  if (type == "com-distance") return ComDistanceDescription{group("first"), group("second")};
  if (type == "radius-of-gyration") return GyrationRadiusDescription{group("group")};
  expect(type == "coordination", object, "a known type of CV");
  const auto atoms = [&](const char* key) { return toVector(object.Get(key), toIndex); };
  const RationalSwitch contact(toNumber(object.Get("r0")), toIndex(object.Get("n")),
                               toIndex(object.Get("m")), toNumber(object.Get("cutoff")));
  return CoordinationDescription{atoms("onlyFirst"), atoms("both"), atoms("onlySecond"), contact};
}

}  // namespace

Tape toTape(const Napi::Value& value) { return toVector(value, toInstruction); }

CvDescription toCvs(const Napi::Value& value) {
  const Napi::Object object = toObject(value);
  CvDescription cvs{toTape(object.Get("tape")), toVector(object.Get("outputs"), toOutput),
                    toIndex(object.Get("columns"))};
  const Napi::Value groupCvs = object.Get("groupCvs");
  if (!groupCvs.IsUndefined()) cvs.groupCvs = toVector(groupCvs, toGroupCv);
  return cvs;
}

}  // namespace rarepath::bindings
