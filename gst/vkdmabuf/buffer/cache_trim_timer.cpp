#include "buffer/cache_trim_timer.hpp"

namespace vkdmabuf {
namespace {
constexpr GstClockTime kPeriod = 500 * GST_MSECOND;
}

CacheTrimTimer::CacheTrimTimer(std::function<void()> trim)
    : timer_(gst_clock_new_periodic_id(clock_.get(), gst_clock_get_time(clock_.get()) + kPeriod,
                                       kPeriod)) {
  shared_->trim = std::move(trim);
  const auto run = [](GstClock*, GstClockTime, GstClockID, gpointer data) noexcept -> gboolean {
    Shared& shared = **static_cast<std::shared_ptr<Shared>*>(data);
    const std::scoped_lock lock(shared.mutex);
    if (shared.trim) shared.trim();
    return TRUE;
  };
  gst_clock_id_wait_async(timer_, run, new std::shared_ptr(shared_),
                          delete_as<std::shared_ptr<Shared>>);
}

CacheTrimTimer::~CacheTrimTimer() {
  gst_clock_id_unschedule(timer_);
  gst_clock_id_unref(timer_);
  const std::scoped_lock lock(shared_->mutex);
  shared_->trim = nullptr;
}

}  // namespace vkdmabuf
