<!-- From the loading bay down an aisle, round the racks, and through a door into the store. -->
<scenario name="warehouse" version="1">
  <world width="16" height="10">
    <!-- Racks -->
    <polygon points="4.5,2.2 10,2.2 10,3.1 4.5,3.1"/>
    <polygon points="4.5,4.8 10,4.8 10,5.7 4.5,5.7"/>
    <polygon points="4.5,7.4 8.5,7.4 8.5,8.3 4.5,8.3"/>
    <!-- The store's walls, with a door between them -->
    <polygon points="12.4,4.6 16,4.6 16,4.8 12.6,4.8 12.6,6.6 12.4,6.6"/>
    <polygon points="12.4,7.9 12.6,7.9 12.6,10 12.4,10"/>
    <!-- Pallets and drums -->
    <polygon points="1.2,6.6 2.3,6.9 2.1,7.7 1,7.4"/>
    <polygon points="12,1.6 12.8,2 12.4,2.8 11.6,2.4"/>
    <circle x="15.3" y="9.3" radius="0.3"/>
    <circle x="14.6" y="9.4" radius="0.3"/>
    <circle x="10.6" y="8.6" radius="0.3"/>
  </world>
  <robot name="nomad" model="nomad200" x="2.8" y="3" heading="100"/>
  <robot name="theus" model="xr4000" x="1.1" y="1.2" heading="-20"/>
  <guide-follow leader="nomad" follower="theus"
                distance-error="0.1" leader-bearing-error="-6" follower-bearing-error="8">
    <waypoint x="7" y="3.95"/>
    <waypoint x="14.5" y="2"/>
    <waypoint x="11.2" y="6.5"/>
    <waypoint x="14.8" y="6.4"/>
  </guide-follow>
</scenario>
