"""package.xml, which rosdep installs from, against the source."""

import re
from xml.etree import ElementTree

from support.ros_graph import ROOT

import sensorcov_ros

MANIFEST = ElementTree.parse(ROOT / 'package.xml').getroot()


def test_the_versions_agree():
    assert MANIFEST.findtext('version') == sensorcov_ros.__version__


def test_every_imported_message_package_is_declared():
    source = '\n'.join(path.read_text('utf-8') for path in ROOT.glob('sensorcov_ros/**/*.py'))
    imported = set(re.findall(r'^\s*from (\w+)\.(?:msg|srv|action) import', source, re.MULTILINE))
    assert 'geometry_msgs' in imported
    assert imported <= {element.text for element in MANIFEST.iter('exec_depend')}
