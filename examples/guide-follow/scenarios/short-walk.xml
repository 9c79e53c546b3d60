<!-- A quarter of a minute, for runs in real time. -->
<scenario name="short-walk" version="1">
  <world width="6" height="4"/>
  <robot name="nomad" model="nomad200" x="2.3" y="1.8" heading="20"/>
  <robot name="theus" model="xr4000" x="1" y="1.5" heading="0"/>
  <guide-follow leader="nomad" follower="theus">
    <waypoint x="4.3" y="2.4"/>
  </guide-follow>
</scenario>
