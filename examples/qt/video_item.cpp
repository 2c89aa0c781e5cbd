#include "video_item.hpp"

// This must come before Qt's Vulkan headers, which would leave Vulkan's prototypes out.
#include "../source.h"
//
#include <QQuickGraphicsConfiguration>
#include <QQuickWindow>
#include <QSGSimpleTextureNode>

namespace {

template <class T>
T resource(QQuickWindow* window, QSGRendererInterface::Resource which) {
  return *static_cast<T*>(window->rendererInterface()->getResource(window, which));
}

GstVkDmabufImporter* open_importer(QQuickWindow* window) {
  // Qt has enabled every Vulkan 1.2 feature, and those of our extensions that the GPU has. We use
  // the importer only on Qt's render thread, so the queue needs no lock.
  GstVkDmabufDeviceInfo info{};
  info.physical_device =
      resource<VkPhysicalDevice>(window, QSGRendererInterface::PhysicalDeviceResource);
  info.device = resource<VkDevice>(window, QSGRendererInterface::DeviceResource);
  info.queue = resource<VkQueue>(window, QSGRendererInterface::CommandQueueResource);
  info.queue_family =
      resource<uint32_t>(window, QSGRendererInterface::GraphicsQueueFamilyIndexResource);
  g_autofree const gchar** extensions =
      gst_vkdmabuf_get_device_extensions(info.physical_device, &info.n_extensions);
  info.extensions = extensions;
  g_autoptr(GError) error = nullptr;
  g_autoptr(GstVkDmabufContext) context = gst_vkdmabuf_context_new(&info, &error);
  if (context == nullptr) qFatal("%s", error->message);
  return gst_vkdmabuf_importer_new(context, GST_VKDMABUF_IMAGES_RGB, GST_VKDMABUF_COPY_CPU);
}

/// The video's node in the scene graph. Qt creates and deletes it on the render thread, while its
/// Vulkan device is open.
class VideoNode : public QSGNode {
 public:
  VideoNode(QQuickWindow* window, std::shared_ptr<Source> source)
      : window_(window), source_(std::move(source)), importer_(open_importer(window)) {
    // Qt takes only RGBA. It is told a texture's layout only once, so the layout must not change.
    output_.format = GST_VIDEO_FORMAT_RGBA;
    output_.light = GST_VKDMABUF_LIGHT_SDR;
    output_.layout = VK_IMAGE_LAYOUT_SHADER_READ_ONLY_OPTIMAL;
    // The importer draws the subtitles, so playbin3 never has to map a frame for them.
    adjustments_.overlays = GST_VKDMABUF_OVERLAYS_REQUEST;
    output_.adjustments = &adjustments_;
    gst_vkdmabuf_importer_set_output(importer_, &output_, nullptr);
    source_start(source_.get(), importer_);
  }
  VideoNode(const VideoNode&) = delete;
  VideoNode& operator=(const VideoNode&) = delete;
  ~VideoNode() override {
    source_stop(source_.get());
    release_frame();
    g_clear_pointer(&sample_, gst_sample_unref);
    g_autoptr(GstStructure) stats = gst_vkdmabuf_importer_get_stats(importer_);
    g_autofree gchar* routes = gst_structure_to_string(stats);
    g_print("%s\n", routes);
    gst_vkdmabuf_importer_free(importer_);
  }

  /// Shows the newest sample. Returns false if that is not ready yet, and the caller must try
  /// again.
  bool refresh(const QRectF& place) {
    // The importer's pass also scales the frame to the item's size in pixels, and adds the borders.
    const QSize size = (place.size() * window_->effectiveDevicePixelRatio()).toSize();
    stale_ |= source_take_sample(source_.get(), &sample_) != FALSE;
    stale_ |= size != QSize(static_cast<int>(output_.width), static_cast<int>(output_.height));
    if (picture_ != nullptr) picture_->setRect(place);
    if (!stale_ || sample_ == nullptr || size.isEmpty()) return true;
    output_.width = size.width();
    output_.height = size.height();
    output_.direction = source_get_direction(source_.get());

    g_autoptr(GError) error = nullptr;
    if (gst_vkdmabuf_importer_set_output(importer_, &output_, &error)) {
      if (auto* frame = gst_vkdmabuf_importer_try_import(importer_, sample_, 0, &error))
        show(frame, place);
    }
    stale_ = g_error_matches(error, GST_VKDMABUF_ERROR, GST_VKDMABUF_ERROR_TIMEOUT) != FALSE;
    if (error != nullptr && !stale_) qWarning("%s", error->message);
    return !stale_;
  }

 private:
  QSGTexture* texture_of(GstVkDmabufFrame* frame) {
    if (gpointer known = gst_vkdmabuf_frame_get_image_data(frame))
      return static_cast<QSGTexture*>(known);
    const GstVkDmabufImage& image = gst_vkdmabuf_frame_get_info(frame)->images[0];
    QSGTexture* texture = QNativeInterface::QSGVulkanTexture::fromNative(
        image.image, output_.layout, window_,
        QSize(static_cast<int>(image.extent.width), static_cast<int>(image.extent.height)));
    // The importer can destroy the images on any thread, but Qt must delete a texture on this one.
    gst_vkdmabuf_frame_set_image_data(
        frame, texture, [](gpointer data) { static_cast<QSGTexture*>(data)->deleteLater(); });
    return texture;
  }

  void show(GstVkDmabufFrame* frame, const QRectF& place) {
    const bool first = picture_ == nullptr;
    if (first) picture_ = new QSGSimpleTextureNode;
    picture_->setTexture(texture_of(frame));
    picture_->setFiltering(QSGTexture::Linear);
    picture_->setRect(place);
    if (first) appendChildNode(picture_);
    release_frame();
    frame_ = frame;
  }

  /// By now Qt has submitted all the work that samples the frame, so no semaphore is needed.
  void release_frame() {
    if (frame_ != nullptr) gst_vkdmabuf_frame_release(frame_, output_.layout, VK_NULL_HANDLE, 0);
  }

  QQuickWindow* window_;
  std::shared_ptr<Source> source_;
  GstVkDmabufImporter* importer_;
  GstVkDmabufAdjustments adjustments_{};
  GstVkDmabufOutput output_{};
  /// We keep the sample, to draw a paused picture again at a new size.
  GstSample* sample_ = nullptr;
  bool stale_ = false;
  GstVkDmabufFrame* frame_ = nullptr;
  QSGSimpleTextureNode* picture_ = nullptr;  ///< Owned as a child.
};

}  // namespace

VideoItem::~VideoItem() {
  if (source_) source_stop(source_.get());
}

void VideoItem::prepare(QQuickWindow& window) {
  // Qt has not chosen a GPU yet, so ask for every extension. Qt skips those that the GPU lacks.
  g_autofree const gchar** names = gst_vkdmabuf_get_device_extensions(VK_NULL_HANDLE, nullptr);
  QByteArrayList extensions;
  for (const gchar** name = names; *name != nullptr; ++name) extensions.append(*name);
  QQuickGraphicsConfiguration configuration;
  configuration.setDeviceExtensions(extensions);
  window.setGraphicsConfiguration(configuration);
}

void VideoItem::componentComplete() {
  QQuickItem::componentComplete();
  const auto wake = [](gpointer self) {
    QMetaObject::invokeMethod(static_cast<VideoItem*>(self), &VideoItem::on_wake,
                              Qt::QueuedConnection);
  };
  source_.reset(source_new(qUtf8Printable(description_), wake, this), source_free);
}

void VideoItem::on_wake() {
  if (source_has_failed(source_.get())) Q_EMIT failed();
  update();
}

void VideoItem::toggle_pause() { source_toggle_pause(source_.get()); }

void VideoItem::skip(int seconds) { source_skip(source_.get(), seconds); }

void VideoItem::geometryChange(const QRectF& now, const QRectF& before) {
  QQuickItem::geometryChange(now, before);
  update();
}

QSGNode* VideoItem::updatePaintNode(QSGNode* old, UpdatePaintNodeData* /*data*/) {
  auto* node = old != nullptr ? static_cast<VideoNode*>(old) : new VideoNode(window(), source_);
  if (!node->refresh(boundingRect())) update();
  return node;
}
