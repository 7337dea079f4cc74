import pytest
from support.scenario_files import load, refusal

from sensorcov_ros.scenario.names import check_name


@pytest.mark.parametrize(
    ('source', 'topic'),
    [
        ('odometry', 'odom'),
        ('amcl', 'amcl_pose'),
        ('pose', 'pose'),
        ('turtlesim', 'pose'),
        ('tf', '/tf'),
    ],
)
def test_the_pose_topic_follows_the_source(tmp_path, source, topic):
    fleet = load(tmp_path, robots=f'{{count: 2, pose: {{source: {source}}}}}')
    assert fleet.members[1].pose.topic == topic


def test_an_override_merges_with_the_fleets_settings(tmp_path):
    robots = """
      pose: {source: pose, topic: '/mocap/{name}', frame: world}
      command: {type: twist, topic: drive}
      radius: 0.3
      members:
        - {name: a, pose: {frame: '{name}_world'}, command: {type: auto}}
        - {name: b, pose: {source: odometry}, command: {type: nav2}}
    """
    scenario = load(tmp_path, robots=robots)
    seen = {
        m.name: (m.pose.source, m.pose.topic, m.pose.frame, m.command.topic, m.radius)
        for m in map(scenario.member, ('a', 'b', 'unlisted'))
    }
    assert seen == {
        'a': ('pose', '/mocap/a', 'a_world', 'drive', 0.3),
        'b': ('odometry', 'odom', None, 'goal_pose', 0.3),
        'unlisted': ('pose', '/mocap/unlisted', 'world', 'drive', 0.3),
    }


@pytest.mark.parametrize(
    ('count', 'topic', 'frame'),
    [
        (2, '/tf', 'robot_0/base_link'),
        (1, '/tf', 'base_link'),
        (2, 'tf', 'base_link'),
        (2, "'/{name}/tf'", 'base_link'),
    ],
)
def test_robots_that_share_a_tf_tree_get_frames_of_their_own(tmp_path, count, topic, frame):
    fleet = load(tmp_path, robots=f'{{count: {count}, pose: {{source: tf, topic: {topic}}}}}')
    assert fleet.members[0].pose.base_frame == frame


def test_one_robot_may_use_absolute_topics(tmp_path):
    fleet = load(tmp_path, robots='{count: 1, pose: {topic: /odom}, command: {topic: /cmd_vel}}')
    assert fleet.members[0].command.topic == '/cmd_vel'


@pytest.mark.parametrize('name', ['tb1', 'A', 'no', 'robot_10', 'x' * 64])
def test_good_names(tmp_path, name):
    assert load(tmp_path, robots=f'{{members: [{{name: {name}}}]}}').names == (name,)


@pytest.mark.parametrize(
    'name',
    ['', '1st', 'tb-1', 'tb 1', '/tb1', 'a/b', '_hidden', 'röbot', 'tb1\n', 'x' * 65, '=1+1'],
)
def test_a_bad_name_comes_with_one_that_works(name):
    example = refusal(check_name, name).rsplit("'", 2)[1]
    check_name(example)


@pytest.mark.parametrize('name', ['coordinator', 'markers', 'simulator', 'coverage'])
def test_reserved_names(name):
    assert 'reserved' in refusal(check_name, name)
