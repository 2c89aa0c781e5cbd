#include "buffer/janitor.hpp"

namespace vkdmabuf {
namespace {
constexpr GstClockTime kPeriod = 500 * GST_MSECOND;
}

Janitor::Janitor(std::function<void()> chore)
    : timer_(gst_clock_new_periodic_id(clock_.get(), gst_clock_get_time(clock_.get()) + kPeriod,
                                       kPeriod)) {
  shared_->chore = std::move(chore);
  const auto run = [](GstClock*, GstClockTime, GstClockID, gpointer data) noexcept -> gboolean {
    Shared& shared = **static_cast<std::shared_ptr<Shared>*>(data);
    const std::scoped_lock lock(shared.mutex);
    if (shared.chore) shared.chore();
    return TRUE;
  };
  gst_clock_id_wait_async(timer_, run, new std::shared_ptr(shared_),
                          delete_as<std::shared_ptr<Shared>>);
}

Janitor::~Janitor() {
  gst_clock_id_unschedule(timer_);
  gst_clock_id_unref(timer_);
  const std::scoped_lock lock(shared_->mutex);
  shared_->chore = nullptr;
}

}  // namespace vkdmabuf
