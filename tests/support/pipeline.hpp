// A pipeline under test. By convention its appsrc is "src", its appsink is "sink", and our elements
// are "up" and "down".
#pragma once

#include <gmock/gmock.h>
#include <gst/app/app.h>
#include <gtest/gtest.h>

#include <mutex>

#include "context/gst_vulkan.hpp"
#include "dmabufs.hpp"
#include "layer.hpp"
#include "readback.hpp"
#include "validation.hpp"

namespace test {

using testing::AllOf;
using testing::HasSubstr;
using testing::Not;
using vkdmabuf::CapsPtr;
using vkdmabuf::ObjectPtr;
using vkdmabuf::SamplePtr;

/// Polls until `condition` holds. Returns false after far longer than a correct program needs.
bool eventually(const std::function<bool()>& condition);
/// Sleeps briefly. A test calls this before it checks that something has not happened.
void linger();

/// While it lives, GLib's warnings and criticals do not end the program.
class ExpectedComplaints {
 public:
  ExpectedComplaints() = default;
  ExpectedComplaints(const ExpectedComplaints&) = delete;
  ExpectedComplaints& operator=(const ExpectedComplaints&) = delete;
  ~ExpectedComplaints() { g_log_set_always_fatal(fatal_); }

 private:
  GLogLevelFlags fatal_ = g_log_set_always_fatal(G_LOG_LEVEL_ERROR);
};

/// One instance serves most tests, because loading the layers is slow.
GstVulkanInstance* shared_instance();
std::string driver_name();
/// Which route a layout takes depends on the driver, and tests state it for lavapipe.
bool on_lavapipe();
bool on_lavapipe_before_26_1();
bool imports_multi_planar();

inline const std::string kSource = "appsrc name=src format=time ! ";
inline const std::string kSink = " ! appsink name=sink sync=false enable-last-sample=false";
std::string images(const std::string& format);
std::string dmabufs(const std::string& drm_format);
/// Returns a launch line of an appsrc, vkdmabufupload with `properties`, and an appsink. If
/// `format` is given, the upload must make Vulkan images of it.
std::string upload(const std::string& properties = "", const std::string& format = "");

class Pipeline {
 public:
  enum Instance : uint8_t { kShared, kOwn };
  explicit Pipeline(const std::string& description, Instance instance = kShared);
  Pipeline(const Pipeline&) = delete;
  Pipeline& operator=(const Pipeline&) = delete;
  /// Fails the test if the pipeline posted an error and the test never looked at its errors.
  ~Pipeline();

  [[nodiscard]] GstElement* get() const { return pipeline_.get(); }
  [[nodiscard]] GstElement* element(const char* name) const;
  [[nodiscard]] ObjectPtr<GstPad> pad(const char* name, const char* pad_name) const;
  bool set_state(GstState state);
  /// `handler` sees each message as a synchronous bus handler does. Set it before the pipeline
  /// starts.
  void handle_messages(std::function<void(GstMessage*)> handler) { handler_ = std::move(handler); }

  /// Makes "sink" announce video meta support, and offer `pool` with the "size" set on it.
  void answer_allocation(GstBufferPool* pool = nullptr, guint held = 0);

  /// Puts the first buffer that reaches the element into `kept`.
  void keep_input_of(const char* name, BufferPtr& kept) const;

  /// Starts the pipeline if need be.
  void push(BufferPtr buffer, const std::string& caps);
  /// Returns null after an error or EOS.
  SamplePtr pull();
  [[nodiscard]] bool has_sample() const;
  SamplePtr process(BufferPtr buffer, const std::string& caps);
  /// Sends EOS from "src", if there is one, and waits for it. False after an error.
  bool finish();

  /// Waits for the first error, and returns its text.
  std::string error();
  /// The debug text of the latest error from our elements.
  std::string detail();
  /// All errors from our elements so far.
  std::vector<std::string> own_errors();
  std::vector<std::string> warnings();

  [[nodiscard]] std::string stat(const char* field, const char* name = "up") const;
  [[nodiscard]] uint64_t count(const char* field, const char* name = "up") const;
  [[nodiscard]] std::string caps_of(const char* name, const char* pad_name) const;
  [[nodiscard]] CapsPtr query_caps(const char* name, const char* pad_name) const;

 private:
  static GstBusSyncReply on_message(GstBus* bus, GstMessage* message, gpointer self);
  void record(GstMessage* message);
  bool has_ended();

  ObjectPtr<GstElement> pipeline_;
  std::function<void(GstMessage*)> handler_;
  GstBufferPool* offered_ = nullptr;
  guint held_ = 0;
  std::string caps_;
  bool playing_ = false;
  std::mutex mutex_;
  std::vector<std::string> errors_;
  std::vector<std::string> own_errors_;
  std::string detail_;
  std::vector<std::string> warnings_;
  bool errors_expected_ = false;
  bool eos_ = false;
};

/// The number of pipelines that have been compiled since the test began.
int compilations();

std::string field_of(GstSample* sample, const char* field);

/// Sets `flag` when the buffer is freed, which is when its producer gets it back.
void watch(const BufferPtr& buffer, std::atomic<bool>& flag);

}  // namespace test

#define EXPECT_ROUTE(pipeline, name, route)                                      \
  EXPECT_TRUE(!test::on_lavapipe() || (pipeline).stat("route", name) == (route)) \
      << "the route is " << (pipeline).stat("route", name) << ", because "       \
      << (pipeline).stat("reason", name)
