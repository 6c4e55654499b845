// A unit square whose groups have signs.
//   gmsh -2 signs.geo -format msh22 -save_topology -o signs-2.2.msh
//   gmsh -2 signs.geo -format msh41 -o signs-4.1.msh
Point(1) = {0, 0, 0, 1}; Point(2) = {1, 0, 0, 1}; Point(3) = {1, 1, 0, 1}; Point(4) = {0, 1, 0, 1};
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 1};
Curve Loop(1) = {1:4}; Plane Surface(1) = {1};
Physical Curve("left", -7) = {4};
Physical Curve("right", 8) = {-2, 2};
Physical Surface("square", 3) = {1, -1};
