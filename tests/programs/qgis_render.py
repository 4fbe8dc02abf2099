"""Print the colours that QGIS draws. Run by the system's Python: DATA STYLE X,Y..."""

import json
import os
import sys

from qgis.core import (
    QgsApplication,
    QgsMapRendererSequentialJob,
    QgsMapSettings,
    QgsRasterLayer,
    QgsVectorLayer,
)
from qgis.PyQt.QtCore import QSize

data, style, *points = sys.argv[1:]
application = QgsApplication([], False)
application.initQgis()
layer = QgsRasterLayer(data) if data.endswith(".tif") else QgsVectorLayer(data)
load = layer.loadSldStyle if style.endswith(".sld") else layer.loadNamedStyle
message, loaded = load(style)
assert layer.isValid() and loaded, message
settings = QgsMapSettings()
settings.setLayers([layer])
settings.setExtent(layer.extent())
settings.setOutputSize(QSize(300, 300))
job = QgsMapRendererSequentialJob(settings)
job.start()
job.waitForFinished()
image = job.renderedImage()
pixels = (settings.mapToPixel().transform(*map(float, point.split(","))) for point in points)
print(
    json.dumps([image.pixelColor(int(each.x()), int(each.y())).name() for each in pixels]),
    flush=True,
)
os._exit(0)  # QGIS can crash while it shuts down.
