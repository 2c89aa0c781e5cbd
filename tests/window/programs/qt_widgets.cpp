// A Qt application that hides, shows and moves a widget with the sink in it. stream.h lists the
// signals that control it.
#include <gst/video/videooverlay.h>

#include "stream.h"

// Qt's headers must follow GLib's, which use the names of some of Qt's macros.
#include <qpa/qplatformnativeinterface.h>

#include <QApplication>
#include <QEvent>
#include <QWidget>

namespace {

QNativeInterface::QWaylandApplication* wayland() {
  return qApp->nativeInterface<QNativeInterface::QWaylandApplication>();
}

class VideoWidget final : public QWidget {
 public:
  explicit VideoWidget(GstElement* sink) : sink_(GST_VIDEO_OVERLAY(sink)) {
    if (wayland() != nullptr) {
      GstContext* context = gst_context_new("GstWaylandDisplayHandleContextType", TRUE);
      gst_structure_set(gst_context_writable_structure(context), "display", G_TYPE_POINTER,
                        wayland()->display(), nullptr);
      gst_element_set_context(sink, context);
      gst_context_unref(context);
    } else {
      setAttribute(Qt::WA_NativeWindow);
    }
    give(kNoWindow);
  }

 protected:
  void paintEvent(QPaintEvent* /*event*/) override {
    if (wayland() == nullptr) {
      give(winId());
      return;
    }
    // The surface includes the frame that Qt draws.
    const QPoint corner = mapTo(window(), QPoint()) + window()->geometry().topLeft() -
                          window()->frameGeometry().topLeft();
    gst_video_overlay_set_render_rectangle(sink_, corner.x(), corner.y(), width(), height());
    give(reinterpret_cast<guintptr>(
        QGuiApplication::platformNativeInterface()->nativeResourceForWindow(
            "surface", window()->windowHandle())));
  }
  void hideEvent(QHideEvent* /*event*/) override { give(kNoWindow); }

 private:
  static constexpr auto kNoWindow = static_cast<guintptr>(-1);

  void give(guintptr handle) {
    if (std::exchange(handle_, handle) != handle)
      gst_video_overlay_set_window_handle(sink_, handle);
  }

  GstVideoOverlay* sink_;
  guintptr handle_ = 0;
};

QWidget* top = nullptr;
VideoWidget* video = nullptr;

void open_window() {
  const std::unique_ptr<QWidget> old(std::exchange(top, new QWidget));
  top->setFixedSize(200, 160);
  video->setParent(top);
  video->setGeometry(20, 20, 160, 120);
  video->show();
  top->show();
}

gboolean toggle(gpointer /*data*/) {
  top->setVisible(!top->isVisible());
  next_colour();
  return G_SOURCE_CONTINUE;
}

gboolean move(gpointer /*data*/) {
  open_window();
  next_colour();
  return G_SOURCE_CONTINUE;
}

gboolean quit(gpointer /*data*/) {
  QApplication::quit();
  return G_SOURCE_REMOVE;
}

}  // namespace

int main(int argc, char** argv) {
  const QApplication application(argc, argv);
  QApplication::setQuitOnLastWindowClosed(false);
  video = new VideoWidget(make_stream(toggle, move, quit));
  open_window();
  gst_element_set_state(pipeline, GST_STATE_PLAYING);
  QApplication::exec();
  gst_element_set_state(pipeline, GST_STATE_NULL);
  delete top;
}
