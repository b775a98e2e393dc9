"""Write the consensus to a project, and list its least certain labels.

Usage: python sync_project.py PROJECT_ID, with LABEL_STUDIO_URL and LABEL_STUDIO_API_KEY set.
"""

import os
import sys

from label_studio_sdk import LabelStudio

from ls_kos_plugin import Project

client = LabelStudio(base_url=os.environ["LABEL_STUDIO_URL"], api_key=os.environ["LABEL_STUDIO_API_KEY"])
project = Project(client, int(sys.argv[1]))

print(project.sync())
print(project.aggregate().labels.nsmallest(5, "confidence"))
