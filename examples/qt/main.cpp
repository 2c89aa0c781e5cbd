// A Qt Quick player on the Vulkan back end. Space pauses, and the arrows seek.
//
//   qt-player file:///path/to/video
//   qt-player v4l2src
#include <gst/gst.h>

#include <QGuiApplication>
#include <QQmlEngine>
#include <QQuickGraphicsConfiguration>
#include <QQuickView>
#include <QVulkanInstance>

#include "video_item.hpp"

int main(int argc, char** argv) {
  gst_init(&argc, &argv);
  const QGuiApplication application(argc, argv);
  if (argc != 2) {
    g_printerr("Usage: qt-player URI|PIPELINE\n");
    return 2;
  }
  QQuickWindow::setGraphicsApi(QSGRendererInterface::Vulkan);
  QVulkanInstance vulkan;
  vulkan.setApiVersion(QVersionNumber(1, 2));
  vulkan.setExtensions(QQuickGraphicsConfiguration::preferredInstanceExtensions());
  if (!vulkan.create()) qFatal("There is no Vulkan 1.2");
  qmlRegisterType<VideoItem>("Example", 1, 0, "VideoItem");

  QQuickView view;
  view.setVulkanInstance(&vulkan);
  VideoItem::prepare(view);
  QObject::connect(view.engine(), &QQmlEngine::exit, &QCoreApplication::exit);
  view.setResizeMode(QQuickView::SizeRootObjectToView);
  view.setInitialProperties({{"source", QString::fromLocal8Bit(argv[1])}});
  view.setSource(QUrl("qrc:/player.qml"));
  if (view.status() != QQuickView::Ready) return 1;
  view.show();
  return QGuiApplication::exec();
}
