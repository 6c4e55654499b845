// A plate of 2 by 1 with a triangular hole, in two parts that meet at x = 1.
//   gmsh -2 plate.geo -format msh22 -o plate-2.2.msh
//   gmsh -2 plate.geo -format msh41 -o plate-4.1.msh
//   gmsh -2 plate.geo -format msh41 -save_all -save_parametric -o plate-all.msh
//   gmsh -2 plate.geo -format msh22 -bin -save_parametric -save_topology -o plate-2.2-binary.msh
//   gmsh -2 plate.geo -format msh41 -bin -save_all -save_parametric -o plate-4.1-binary.msh
h = 0.35;
Point(1) = {0, 0, 0, h}; Point(2) = {1, 0, 0, h}; Point(3) = {2, 0, 0, h};
Point(4) = {2, 1, 0, h}; Point(5) = {1, 1, 0, h}; Point(6) = {0, 1, 0, h};
Point(7) = {0.3, 0.3, 0, h}; Point(8) = {0.7, 0.3, 0, h}; Point(9) = {0.5, 0.7, 0, h};
Point(10) = {3, 3, 0, h};  // in no triangle
Line(1) = {1, 2}; Line(2) = {2, 3}; Line(3) = {3, 4}; Line(4) = {4, 5}; Line(5) = {5, 6};
Line(6) = {6, 1}; Line(7) = {2, 5}; Line(8) = {7, 8}; Line(9) = {8, 9}; Line(10) = {9, 7};
Curve Loop(1) = {1, 7, 5, 6}; Curve Loop(2) = {8, 9, 10}; Curve Loop(3) = {7, -4, -3, -2};
Plane Surface(1) = {1, 2}; Plane Surface(2) = {3};
Physical Curve("left") = {6};
Physical Curve("right") = {-3};
Physical Curve("top side") = {4, 5};
Physical Curve("hole") = {8, 9, 10};
Physical Curve("seam") = {7};
Physical Curve("ends") = {3, 6};
Physical Curve(40) = {1, 2};
Physical Surface("plate") = {1, 2};
Physical Surface("insert") = {2};
