// Counts a stream's negotiations, and animates properties with a controller.
#pragma once

#include <gst/controller/controller.h>

#include <atomic>

#include "pipeline.hpp"

namespace test {

/// Counts the caps events and allocation queries that an element sends downstream.
class Negotiations {
 public:
  Negotiations(const Pipeline& pipeline, const char* name) : pad_(pipeline.pad(name, "src")) {
    const auto note = [](GstPad*, GstPadProbeInfo* info, gpointer count) {
      const bool negotiates = GST_IS_EVENT(info->data)
                                  ? GST_EVENT_TYPE(info->data) == GST_EVENT_CAPS
                                  : GST_QUERY_TYPE(info->data) == GST_QUERY_ALLOCATION;
      if (negotiates) ++*static_cast<std::atomic<int>*>(count);
      return GST_PAD_PROBE_OK;
    };
    probe_ = gst_pad_add_probe(pad_.get(),
                               static_cast<GstPadProbeType>(GST_PAD_PROBE_TYPE_EVENT_DOWNSTREAM |
                                                            GST_PAD_PROBE_TYPE_QUERY_DOWNSTREAM),
                               note, &count_, nullptr);
  }
  Negotiations(const Negotiations&) = delete;
  Negotiations& operator=(const Negotiations&) = delete;
  ~Negotiations() { gst_pad_remove_probe(pad_.get(), probe_); }

  [[nodiscard]] int count() const { return count_; }

 private:
  ObjectPtr<GstPad> pad_;
  gulong probe_ = 0;
  std::atomic<int> count_ = 0;
};

/// Makes a property go linearly from `first` at a stream time of 0 to `last` at one second.
inline void animate(gpointer object, const char* property, double first, double last) {
  const ObjectPtr<GstControlSource> source(gst_interpolation_control_source_new());
  g_object_set(source.get(), "mode", GST_INTERPOLATION_MODE_LINEAR, nullptr);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(source.get()), 0, first);
  gst_timed_value_control_source_set(GST_TIMED_VALUE_CONTROL_SOURCE(source.get()), GST_SECOND,
                                     last);
  gst_object_add_control_binding(
      GST_OBJECT(object),
      gst_direct_control_binding_new_absolute(GST_OBJECT(object), property, source.get()));
}

inline BufferPtr stamped(BufferPtr buffer, GstClockTime time, GstClockTime duration) {
  GST_BUFFER_PTS(buffer.get()) = time;
  GST_BUFFER_DURATION(buffer.get()) = duration;
  return buffer;
}

}  // namespace test
