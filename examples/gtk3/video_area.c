#include "video_area.h"

#include <gdk/gdkwayland.h>
#include <gdk/gdkx.h>
#include <gst/video/videooverlay.h>

static void take_window_back(GtkWidget* area, GstVideoOverlay* sink) {
  gst_video_overlay_set_window_handle(sink, (guintptr)-1);
  g_object_set_data(G_OBJECT(area), "given", NULL);
}

// A widget is sure to have a window when it is drawn.
static gboolean give_window(GtkWidget* area, cairo_t* cairo, GstVideoOverlay* sink) {
  guintptr handle = 0;
  if (GDK_IS_WAYLAND_DISPLAY(gtk_widget_get_display(area))) {
    GtkWidget* top = gtk_widget_get_toplevel(area);
    int x = 0, y = 0;
    gtk_widget_translate_coordinates(area, top, 0, 0, &x, &y);
    gst_video_overlay_set_render_rectangle(sink, x, y, gtk_widget_get_allocated_width(area),
                                           gtk_widget_get_allocated_height(area));
    handle = (guintptr)gdk_wayland_window_get_wl_surface(gtk_widget_get_window(top));
  } else {
    handle = gdk_x11_window_get_xid(gtk_widget_get_window(area));
  }
  if (!g_object_get_data(G_OBJECT(area), "given"))
    gst_video_overlay_set_window_handle(sink, handle);
  g_object_set_data(G_OBJECT(area), "given", sink);
  return TRUE;
}

GtkWidget* video_area_new(GstElement* sink) {
  GtkWidget* area = gtk_drawing_area_new();
  GdkDisplay* display = gtk_widget_get_display(area);
  if (GDK_IS_WAYLAND_DISPLAY(display)) {
    GstContext* context = gst_context_new("GstWaylandDisplayHandleContextType", TRUE);
    gst_structure_set(gst_context_writable_structure(context), "display", G_TYPE_POINTER,
                      gdk_wayland_display_get_wl_display(display), NULL);
    gst_element_set_context(sink, context);
    gst_context_unref(context);
  } else {
    g_object_set(sink, "display", gdk_display_get_name(display), NULL);
  }
  take_window_back(area, GST_VIDEO_OVERLAY(sink));  // Or the sink would open a window of its own.
  g_signal_connect(area, "draw", G_CALLBACK(give_window), sink);
  g_signal_connect(area, "unmap", G_CALLBACK(take_window_back), sink);
  return area;
}
