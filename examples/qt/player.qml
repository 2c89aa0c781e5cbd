import QtQuick
import Example

Rectangle {
    id: root

    required property string source

    width: 640
    height: 360
    color: "black"
    focus: true

    Keys.onSpacePressed: video.toggle_pause()
    Keys.onLeftPressed: video.skip(-10)
    Keys.onRightPressed: video.skip(10)

    VideoItem {
        id: video

        anchors.fill: parent
        source: root.source
        onFailed: Qt.exit(1)
    }

    Rectangle {
        anchors { left: parent.left; right: parent.right; bottom: parent.bottom }
        height: 40
        color: "black"
        opacity: 0.5

        Text {
            anchors { left: parent.left; leftMargin: 12; verticalCenter: parent.verticalCenter }
            color: "white"
            text: "Space pauses, and the arrows seek"
        }
    }
}
