#include "buffer/lent_memory.hpp"

namespace vkdmabuf {
namespace {

struct Ledger {
  std::weak_ptr<MemoryHome> home;
  Loan loan;
};

Ledger& ledger_of(GstMemory* memory) {
  static const GQuark name = g_quark_from_static_string("vkdmabuf-ledger");
  return attached<Ledger>(memory, name);
}

}  // namespace

MemoryPtr MemoryHome::take() {
  const std::scoped_lock lock(mutex_);
  return std::move(idle_);
}

MemoryPtr MemoryHome::lend(MemoryPtr memory, Loan loan) {
  ledger_of(memory.get()) = {weak_from_this(), std::move(loan)};
  GST_MINI_OBJECT(memory.get())->dispose = come_home;
  return memory;
}

LeasePtr MemoryHome::lease_of(GstMemory* memory) {
  return GST_MINI_OBJECT(memory)->dispose == come_home ? ledger_of(memory).loan.lease : nullptr;
}

gboolean MemoryHome::come_home(GstMiniObject* object) noexcept {
  auto* memory = reinterpret_cast<GstMemory*>(object);
  // The loan ends last: by then the memory may be needed again, or be freed with its home.
  const Ledger ledger = std::exchange(ledger_of(memory), {});
  const std::shared_ptr<MemoryHome> home = ledger.home.lock();
  if (!home) return TRUE;
  const std::scoped_lock lock(home->mutex_);
  if (home->idle_) return TRUE;
  home->idle_.reset(gst_memory_ref(memory));
  return FALSE;
}

}  // namespace vkdmabuf
