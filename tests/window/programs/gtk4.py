"""A GTK 4 application that plays a URI in a window of the sink's own, until SIGTERM."""
import signal
import sys

import gi

gi.require_versions({"Gtk": "4.0", "Gst": "1.0"})
from gi.repository import GLib, Gst, Gtk

Gtk.init()
Gst.init(None)
player = Gst.parse_launch(f"playbin uri={sys.argv[1]} video-sink=vkdmabufsink")
window = Gtk.Window(default_width=40, default_height=40, decorated=False)
window.connect("notify::is-active", lambda *_: player.set_state(Gst.State.PLAYING))
window.present()

loop = GLib.MainLoop()
GLib.unix_signal_add(GLib.PRIORITY_DEFAULT, signal.SIGTERM, loop.quit)
loop.run()
player.set_state(Gst.State.NULL)
