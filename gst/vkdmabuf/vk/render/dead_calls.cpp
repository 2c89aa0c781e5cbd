#include "vk/render/dead_calls.hpp"

#include <cstring>
#include <map>
#include <optional>
#include <set>

namespace vkdmabuf {
namespace {

/// The opcodes, from section 3 of the SPIR-V specification.
enum class Op : uint16_t {
  Undef = 1,
  Name = 5,
  EntryPoint = 15,
  TypeVoid = 19,
  ConstantTrue = 41,
  ConstantFalse = 42,
  Constant = 43,
  SpecConstantTrue = 48,
  SpecConstantFalse = 49,
  SpecConstant = 50,
  SpecConstantOp = 52,
  Function = 54,
  FunctionCall = 57,
  Decorate = 71,
  LogicalOr = 166,
  LogicalAnd = 167,
  LogicalNot = 168,
  IEqual = 170,
  INotEqual = 171,
  UGreaterThan = 172,
  SGreaterThan = 173,
  UGreaterThanEqual = 174,
  Label = 248,
  Branch = 249,
  BranchConditional = 250,
  Switch = 251,
};
constexpr size_t kHeaderWords = 5;
constexpr size_t kIdBoundWord = 3;
constexpr uint32_t kSpecIdDecoration = 1;

using Id = uint32_t;
/// The words of one instruction. If it has a result, words 1 and 2 are its type and its id.
using Instruction = std::span<const uint32_t>;

Op opcode_of(Instruction instruction) { return static_cast<Op>(instruction[0] & 0xffff); }

std::vector<Instruction> instructions_of(std::span<const uint32_t> spirv) {
  std::vector<Instruction> all;
  for (size_t at = kHeaderWords; at < spirv.size(); at += all.back().size())
    all.push_back(spirv.subspan(at, spirv[at] >> 16));
  return all;
}

/// The values of a module's scalars, where the constants alone decide them. A bool is 0 or 1.
class KnownValues {
 public:
  KnownValues(Id bound, const VkSpecializationInfo& constants)
      : constants_(constants), values_(bound) {}

  /// Call this for each instruction in turn.
  void follow(Instruction it) {
    const Op op = opcode_of(it);
    if (op == Op::Decorate && it[2] == kSpecIdDecoration) {
      values_[it[1]] = specialised(it[3]);
    } else if (op == Op::ConstantTrue || op == Op::ConstantFalse) {
      values_[it[2]] = op == Op::ConstantTrue ? 1 : 0;
    } else if (op == Op::SpecConstantTrue || op == Op::SpecConstantFalse) {
      values_[it[2]] = values_[it[2]].value_or(op == Op::SpecConstantTrue ? 1 : 0) != 0 ? 1 : 0;
    } else if (op == Op::Constant || op == Op::SpecConstant) {
      values_[it[2]] =
          it.size() == 4 ? std::optional(values_[it[2]].value_or(it[3])) : std::nullopt;
    } else if (op == Op::SpecConstantOp) {
      values_[it[2]] = evaluate(static_cast<Op>(it[3]), it.subspan(4));
    } else if (op == Op::LogicalOr || op == Op::LogicalAnd || op == Op::LogicalNot) {
      values_[it[2]] = evaluate(op, it.subspan(3));
    }
  }

  std::optional<uint32_t> operator[](Id id) const { return values_[id]; }

 private:
  [[nodiscard]] std::optional<uint32_t> specialised(uint32_t constant_id) const {
    for (const auto& entry : std::span(constants_.pMapEntries, constants_.mapEntryCount)) {
      if (entry.constantID != constant_id) continue;
      uint32_t value = 0;
      std::memcpy(&value, static_cast<const char*>(constants_.pData) + entry.offset, sizeof(value));
      return value;
    }
    return std::nullopt;
  }

  /// An operation that is not handled here is merely unknown, so its branches are all kept.
  [[nodiscard]] std::optional<uint32_t> evaluate(Op op, std::span<const Id> operands) const {
    // The operands of some other operations are literals, so they must not be looked up.
    if (op < Op::LogicalOr || op > Op::UGreaterThanEqual) return std::nullopt;
    const std::optional<uint32_t> a = values_[operands.front()];
    const std::optional<uint32_t> b = values_[operands.back()];
    if (op == Op::LogicalAnd && (a == 0U || b == 0U)) return 0;
    if (op == Op::LogicalOr && (a == 1U || b == 1U)) return 1;
    if (!a || !b) return std::nullopt;
    // clang-format off
    switch (op) {
      case Op::LogicalOr:         return *a | *b;
      case Op::LogicalAnd:        return *a & *b;
      case Op::LogicalNot:        return *a == 0;
      case Op::IEqual:            return *a == *b;
      case Op::INotEqual:         return *a != *b;
      case Op::UGreaterThan:      return *a > *b;
      case Op::SGreaterThan:      return static_cast<int32_t>(*a) > static_cast<int32_t>(*b);
      case Op::UGreaterThanEqual: return *a >= *b;
      default:                    return std::nullopt;
    }
    // clang-format on
  }

  const VkSpecializationInfo& constants_;
  std::vector<std::optional<uint32_t>> values_;
};

/// Returns the ids of the functions and the labels of the blocks that can be reached.
std::set<Id> live_code(std::span<const Instruction> instructions, const KnownValues& values) {
  std::multimap<Id, Id> leads_to;
  std::vector<Id> pending;
  std::set<Id> decorated;
  Id function = 0;
  Id block = 0;
  for (const Instruction it : instructions) {
    const Op op = opcode_of(it);
    if (op == Op::EntryPoint) pending.push_back(it[2]);
    if (op == Op::Decorate && it[2] != kSpecIdDecoration) decorated.insert(it[1]);
    if (op == Op::Function) block = function = it[2];
    // A decoration must have its target, so a function with a `precise` result stays in any case.
    if (function != 0 && it.size() > 2 && decorated.contains(it[2])) pending.push_back(function);
    if (op == Op::Label && block == function) leads_to.emplace(function, it[1]);
    if (op == Op::Label) block = it[1];
    if (op == Op::FunctionCall) leads_to.emplace(block, it[3]);
    if (op == Op::Branch) leads_to.emplace(block, it[1]);
    if (op == Op::BranchConditional && values[it[1]] != 0U) leads_to.emplace(block, it[2]);
    if (op == Op::BranchConditional && values[it[1]] != 1U) leads_to.emplace(block, it[3]);
    // The default comes first, and then each case's value and label. We use no 64-bit integers.
    for (size_t i = 2; op == Op::Switch && i < it.size(); i += 2) leads_to.emplace(block, it[i]);
  }
  std::set<Id> live;
  while (!pending.empty()) {
    const Id next = pending.back();
    pending.pop_back();
    if (!live.insert(next).second) continue;
    for (auto [it, end] = leads_to.equal_range(next); it != end; ++it)
      pending.push_back(it->second);
  }
  return live;
}

}  // namespace

std::vector<uint32_t> without_dead_calls(std::span<const uint32_t> spirv,
                                         const VkSpecializationInfo& constants) {
  const std::vector<Instruction> instructions = instructions_of(spirv);
  KnownValues values(spirv[kIdBoundWord], constants);
  for (const Instruction it : instructions) values.follow(it);
  const std::set<Id> live = live_code(instructions, values);

  std::vector<uint32_t> result(spirv.begin(), spirv.begin() + kHeaderWords);
  Id void_type = 0;
  bool in_live_function = true;
  bool in_live_block = true;
  for (const Instruction it : instructions) {
    const Op op = opcode_of(it);
    if (op == Op::TypeVoid) void_type = it[1];
    if (op == Op::Function) in_live_function = live.contains(it[2]);
    if (op == Op::Label) in_live_block = live.contains(it[1]);
    // Names are only for debugging, and could refer to a function that is removed.
    if (!in_live_function || op == Op::Name) continue;
    if (op != Op::FunctionCall || in_live_block) {
      result.insert(result.end(), it.begin(), it.end());
    } else if (it[1] != void_type) {
      // The rest of the dead block still refers to the call's result.
      result.insert(result.end(), {3U << 16 | static_cast<uint32_t>(Op::Undef), it[1], it[2]});
    }
  }
  return result;
}

}  // namespace vkdmabuf
