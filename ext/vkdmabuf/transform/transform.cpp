#include "transform/transform.hpp"

namespace vkdmabuf {
namespace {

class StreamLock {
 public:
  explicit StreamLock(GstPad* pad) : pad_(pad) { GST_PAD_STREAM_LOCK(pad_); }
  StreamLock(const StreamLock&) = delete;
  StreamLock& operator=(const StreamLock&) = delete;
  ~StreamLock() { GST_PAD_STREAM_UNLOCK(pad_); }

 private:
  GstPad* pad_;
};

GstPad* vulkan_pad_of(GstBaseTransform* transform, const CapsConstraints& constraints) {
  if (constraints.reads_images()) return transform->sinkpad;
  return constraints.writes_images() ? transform->srcpad : nullptr;
}

}  // namespace

Transform::Transform(GstBaseTransform* transform, TransformKind kind, GstDebugCategory* category)
    : ElementCore(GST_ELEMENT(transform), vulkan_pad_of(transform, CapsConstraints{kind}),
                  category),
      transform_(transform),
      kind_(kind) {}

Status Transform::adopt_upstream_device() {
  const auto changed = reads_images() ? follow_device() : false;
  if (!changed) return changed.failure();
  if (*changed) {
    streaming_.reset();
    streaming_ = std::make_unique<Streaming>(*this);
  }
  return {};
}

Transform::Streaming::Streaming(Transform& element)
    : input_pad((element.reads_images() ? make_image_input_pad : make_memory_input_pad)(
          element.pad_context(element.transform_->sinkpad))),
      output_pad((element.writes_images() ? make_image_output_pad : make_dmabuf_output_pad)(
          element.pad_context(element.transform_->srcpad))),
      stream(element.pad_context(element.transform_->srcpad).stream_context(),
             output_pad->output()),
      history(element.pad_context(element.transform_->sinkpad).stream_context()),
      overlays(element.share_.current()->queue->device(), OverlayStyle::BurntIn) {}

bool Transform::start() {
  if (!open()) return false;
  const StreamLock lock(transform_->sinkpad);
  reset_reports();
  orientation.forget_stream();
  streaming_ = std::make_unique<Streaming>(*this);
  const std::scoped_lock crop_lock(mutex_);
  cropped_.reset();
  has_crop_meta_moved_ = must_draw_ = false;
  return true;
}

void Transform::stop() {
  const StreamLock lock(transform_->sinkpad);
  streaming_.reset();
  latency_ = 0;
}

}  // namespace vkdmabuf
