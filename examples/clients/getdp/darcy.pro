// Darcy flow across the unit square, through rock whose permeability varies by a factor of 3,000.
// GetDP knows nothing of cams. check.py makes a mesh, and runs:
//
//   getdp darcy.pro -msh square.msh -solve Darcy -pos Pressure \
//     -dll_append /path/to/libcams.so -ksp_type cg -pc_type cams
Group {
  Rock = Region[1];
  Inlet = Region[2];
  Outlet = Region[3];
}

Function {
  k[] = Exp[4 * Sin[17 * X[] + 5 * Y[]] * Cos[13 * Y[]]];
}

Constraint {
  { Name Fixed; Case { { Region Inlet; Value 1; } { Region Outlet; Value 0; } } }
}

Jacobian {
  { Name Plane; Case { { Region All; Jacobian Vol; } } }
}

Integration {
  { Name Rule; Case { { Type Gauss; Case { { GeoElement Triangle; NumberOfPoints 3; } } } } }
}

FunctionSpace {
  { Name Nodal; Type Form0;
    BasisFunction {
      { Name hat; NameOfCoef value; Function BF_Node; Support Rock; Entity NodesOf[All]; }
    }
    Constraint { { NameOfCoef value; EntityType NodesOf; NameOfConstraint Fixed; } }
  }
}

Formulation {
  { Name Darcy; Type FemEquation;
    Quantity { { Name p; Type Local; NameOfSpace Nodal; } }
    Equation { Integral { [k[] * Dof{d p}, {d p}]; In Rock; Jacobian Plane; Integration Rule; } }
  }
}

Resolution {
  { Name Darcy;
    System { { Name A; NameOfFormulation Darcy; } }
    Operation { Generate[A]; Solve[A]; }
  }
}

PostProcessing {
  { Name Darcy; NameOfFormulation Darcy;
    Quantity { { Name p; Value { Term { [{p}]; In Rock; Jacobian Plane; } } } }
  }
}

PostOperation {
  { Name Pressure; NameOfPostProcessing Darcy;
    Operation { Print[p, OnElementsOf Rock, Format NodeTable, File "pressure.txt"]; }
  }
}
