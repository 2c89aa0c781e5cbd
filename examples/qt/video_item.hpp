// A video as a Qt Quick item. Its frames are scene-graph textures on Qt's own Vulkan device.
#pragma once

#include <QQuickItem>
#include <memory>

struct Source;

class VideoItem : public QQuickItem {
  Q_OBJECT
  /// A URI, or the start of a pipeline. It is read once.
  Q_PROPERTY(QString source MEMBER description_)

 public:
  VideoItem() { setFlag(ItemHasContents); }
  ~VideoItem() override;

  /// Requests the importer's device extensions. Call this before the window is shown, because Qt
  /// opens its device then.
  static void prepare(QQuickWindow& window);

  Q_INVOKABLE void toggle_pause();
  Q_INVOKABLE void skip(int seconds);

 Q_SIGNALS:
  void failed();

 protected:
  void componentComplete() override;
  void geometryChange(const QRectF& now, const QRectF& before) override;
  QSGNode* updatePaintNode(QSGNode* old, UpdatePaintNodeData* data) override;

 private:
  void on_wake();

  QString description_;
  std::shared_ptr<Source> source_;
};
