<!-- A Python module drives a simulated robot through the C modules. See docs/python.md. -->
<system version="1" simulation="true">
  <argument name="seconds" type="integer" default="60" help="how long to wander"/>
  <argument name="trace" type="path" help="where to write the true poses, as CSV"/>
  <argument name="picture" type="path" help="where to draw the robot's path, as SVG"/>

  <context name="global"/>

  <module name="simulator"
          command="simulator scenario=room.xml robots=nomad trace=$(trace) picture=$(picture)">
    <needs context="nomad"/>
  </module>

  <robot name="nomad">
    <module name="sensors">
      <needs module="simulator"/>
    </module>
    <module name="mover"/>
    <module name="wander" main="true" command="python3 wander.py --seconds=$(seconds)"/>
  </robot>
</system>
