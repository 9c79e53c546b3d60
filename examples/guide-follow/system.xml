<!-- A leader that can navigate brings a follower that cannot to a series of waypoints.
     docs/guide-follow.md describes the task, and docs/launch.md this kind of file. -->
<system version="1" simulation="true">
  <argument name="scenario" type="path" default="scenarios/warehouse.xml"
            help="the world, the robots and the waypoints"/>
  <argument name="seed" type="integer" default="1" help="of the sensors' noise and the drift"/>
  <argument name="trace" type="path" help="where to write the true poses, as CSV"/>
  <argument name="picture" type="path" help="where to draw both robots' paths, as SVG"/>

  <context name="global"/>

  <!-- It stands in for both bases, so it joins each robot's own context too. -->
  <module name="simulator" awaited="true"
          command="simulator scenario=$(scenario) seed=$(seed) trace=$(trace) picture=$(picture)">
    <needs context="leader"/>
    <needs context="follower"/>
  </module>

  <!-- In lockstep, modules take their turns in this order: sense, decide, act. -->
  <robot name="leader">
    <module name="sensors">
      <needs module="simulator"/>
    </module>
    <module name="detect" command="detect --model=nomad200"/>
    <module name="bringnear" command="bringnear --model=nomad200"/>
    <module name="fields" command="fields --model=nomad200"/>
    <module name="mover"/>
  </robot>

  <robot name="follower">
    <module name="sensors" command="sensors calibration=xr4000.calibration">
      <needs module="simulator"/>
    </module>
    <module name="detect" command="detect --model=xr4000"/>
    <module name="gonear" command="gonear --model=xr4000"/>
    <module name="follow" command="follow --model=xr4000"/>
    <module name="mover"/>
  </robot>

  <module name="go" main="true">
    <needs module="mover" context="leader"/>
    <needs module="mover" context="follower"/>
  </module>
</system>
