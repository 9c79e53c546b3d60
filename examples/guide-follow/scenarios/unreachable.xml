<!-- Fails: the waypoint is in a corner that has been walled off. -->
<scenario name="unreachable" version="1">
  <world width="9" height="6">
    <polygon points="6,3 9,3 9,3.2 6.2,3.2 6.2,6 6,6"/>
  </world>
  <robot name="nomad" model="nomad200" x="2.8" y="2" heading="0"/>
  <robot name="theus" model="xr4000" x="1.2" y="1.4" heading="90"/>
  <guide-follow leader="nomad" follower="theus">
    <waypoint x="7.6" y="4.6"/>
  </guide-follow>
</scenario>
