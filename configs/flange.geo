// The mesh of flange.toml: gmsh -2 flange.geo
h = 0.008;
Point(1) = {0, 0, 0, h}; Point(2) = {0.08, 0, 0, h}; Point(3) = {0.08, 0.02, 0, h};
Point(4) = {0.02, 0.02, 0, h/4}; Point(5) = {0.02, 0.06, 0, h}; Point(6) = {0, 0.06, 0, h};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6}; Line(6) = {6, 1};
Curve Loop(1) = {1:6};
Plane Surface(1) = {1};
Physical Curve("hot") = {5};
Physical Curve("air") = {2, 3, 4};
Physical Surface("flange") = {1};
