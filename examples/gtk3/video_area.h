// A GTK 3 widget that shows the picture of a vkdmabufsink, on X11 and on Wayland.
#pragma once

#include <gst/gst.h>
#include <gtk/gtk.h>

/// Call this while `sink` is in the NULL state. The sink must outlive the widget.
GtkWidget* video_area_new(GstElement* sink);
