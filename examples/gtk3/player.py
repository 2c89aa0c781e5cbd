"""Plays a URI in a GTK 3 window:  python3 player.py file:///path/to/clip.webm"""
import os
import sys

import gi

os.environ["GDK_BACKEND"] = "x11"  # PyGObject cannot give out a wl_surface.
gi.require_versions({"Gtk": "3.0", "GdkX11": "3.0", "Gst": "1.0", "GstVideo": "1.0"})
from gi.repository import GdkX11, Gst, GstVideo, Gtk  # These add get_xid and set_window_handle.

NO_WINDOW: int = 2 * sys.maxsize + 1  # (guintptr) -1

Gst.init(None)
sink = Gst.ElementFactory.make("vkdmabufsink")
sink.props.display = os.environ["DISPLAY"]
player = Gst.ElementFactory.make("playbin")
player.set_properties(uri=sys.argv[1], video_sink=sink)

area = Gtk.DrawingArea()
area.connect("realize", lambda _: sink.set_window_handle(area.get_window().get_xid()))
area.connect("unrealize", lambda _: sink.set_window_handle(NO_WINDOW))
window = Gtk.Window(child=area, default_width=320, default_height=240)
window.connect("destroy", Gtk.main_quit)
window.show_all()

player.set_state(Gst.State.PLAYING)
Gtk.main()
player.set_state(Gst.State.NULL)
