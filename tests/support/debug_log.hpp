// The lines that our elements write to the GStreamer debug log, and their environment switches.
#pragma once

#include <gst/gst.h>

#include <mutex>
#include <string>

namespace test {

/// Collects the lines of all our debug categories for as long as it lives. Each has the form
/// "<element> message".
class DebugLog {
 public:
  explicit DebugLog(GstDebugLevel level = GST_LEVEL_DEBUG) {
    gst_debug_remove_log_function(gst_debug_log_default);
    gst_debug_add_log_function(add_line, this, nullptr);
    gst_debug_set_threshold_for_name("vkdmabuf*", level);
  }
  DebugLog(const DebugLog&) = delete;
  DebugLog& operator=(const DebugLog&) = delete;
  ~DebugLog() {
    gst_debug_unset_threshold_for_name("vkdmabuf*");
    gst_debug_remove_log_function_by_data(this);
    gst_debug_add_log_function(gst_debug_log_default, nullptr, nullptr);
  }

  [[nodiscard]] std::string text() const {
    const std::scoped_lock lock(mutex_);
    return text_;
  }

  [[nodiscard]] int count(const std::string& words) const {
    const std::string all = text();
    int found = 0;
    for (size_t at = all.find(words); at != std::string::npos; at = all.find(words, at + 1))
      ++found;
    return found;
  }

 private:
  static void add_line(GstDebugCategory* /*category*/, GstDebugLevel /*level*/,
                       const gchar* /*file*/, const gchar* /*function*/, gint /*line*/,
                       GObject* /*object*/, GstDebugMessage* message, gpointer data) {
    auto& log = *static_cast<DebugLog*>(data);
    const gchar* owner = gst_debug_message_get_id(message);
    const std::scoped_lock lock(log.mutex_);
    log.text_ += std::string("<") + (owner != nullptr ? owner : "") + "> " +
                 gst_debug_message_get(message) + "\n";
  }

  mutable std::mutex mutex_;
  std::string text_;
};

/// Sets an environment variable for as long as it lives.
class ScopedVariable {
 public:
  ScopedVariable(const char* name, const char* value)
      : name_(name), before_(g_strdup(g_getenv(name))) {
    g_setenv(name, value, TRUE);
  }
  ScopedVariable(const ScopedVariable&) = delete;
  ScopedVariable& operator=(const ScopedVariable&) = delete;
  ~ScopedVariable() {
    if (before_ != nullptr) {
      g_setenv(name_, before_, TRUE);
    } else {
      g_unsetenv(name_);
    }
    g_free(before_);
  }

 private:
  const char* name_;
  gchar* before_;
};

}  // namespace test
