<!-- Fails: a pillar stands between the robots. -->
<scenario name="obstacle" version="1">
  <world width="8" height="6">
    <circle x="2.6" y="2.6" radius="0.3"/>
  </world>
  <robot name="nomad" model="nomad200" x="3.8" y="3.2" heading="-40"/>
  <robot name="theus" model="xr4000" x="1.3" y="2" heading="70"/>
  <guide-follow leader="nomad" follower="theus">
    <waypoint x="6.5" y="4"/>
  </guide-follow>
</scenario>
