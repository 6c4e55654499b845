! Kiln for Fortran: the functions of kiln.h, with Fortran's strings. Compile it with your program.
module kiln
  use, intrinsic :: iso_c_binding
  implicit none
  private
  public :: kiln_plan, kiln_create, kiln_destroy, kiln_solve, kiln_step, kiln_advance_to, kiln_time
  public :: kiln_nodes, kiln_get_field, kiln_set_field, kiln_message
  public :: kiln_stopped, kiln_set_parameter, kiln_reset, kiln_quantity, kiln_probe, kiln_inflow

  integer(c_int), parameter, public :: kiln_ok = 0, kiln_internal_error = 1, kiln_bad_input = 2, &
                                       kiln_not_converged = 3, kiln_out_of_memory = 4

  interface
    integer(c_int) function c_plan(toml, communicator, bytes) bind(c, name="kiln_plan")
      import
      character(kind=c_char), intent(in) :: toml(*)
      integer(c_int), intent(in), optional :: communicator
      integer(c_size_t), intent(out) :: bytes
    end function

    integer(c_int) function c_create(toml, communicator, buffer, bytes, solver) bind(c, name="kiln_create")
      import
      character(kind=c_char), intent(in) :: toml(*)
      integer(c_int), intent(in), optional :: communicator
      type(c_ptr), value :: buffer
      integer(c_size_t), value :: bytes
      type(c_ptr), intent(out) :: solver
    end function

    subroutine kiln_destroy(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end subroutine

    integer(c_int) function kiln_solve(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function

    integer(c_int) function kiln_step(solver, limit) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), value :: limit
    end function

    integer(c_int) function kiln_advance_to(solver, time) bind(c)
      import
      type(c_ptr), value :: solver
      real(c_double), value :: time
    end function

    real(c_double) function kiln_time(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function

    integer(c_int) function kiln_nodes(solver, first, count) bind(c)
      import
      type(c_ptr), value :: solver
      integer(c_int), intent(out) :: first(3), count(3)
    end function

    integer(c_int) function c_get_field(solver, name, values, size) bind(c, name="kiln_get_field")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(inout) :: values(*)
      integer(c_size_t), value :: size
    end function

    integer(c_int) function c_set_field(solver, name, values, size) bind(c, name="kiln_set_field")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(in) :: values(*)
      integer(c_size_t), value :: size
    end function

    integer(c_int) function c_stopped(solver) bind(c, name="kiln_stopped")
      import
      type(c_ptr), value :: solver
    end function

    integer(c_int) function c_set_parameter(solver, name, value) bind(c, name="kiln_set_parameter")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), value :: value
    end function

    integer(c_int) function kiln_reset(solver) bind(c)
      import
      type(c_ptr), value :: solver
    end function

    integer(c_int) function c_quantity(solver, name, value) bind(c, name="kiln_quantity")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(out) :: value
    end function

    integer(c_int) function c_probe(solver, name, point, value) bind(c, name="kiln_probe")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*)
      real(c_double), intent(in) :: point(*)
      real(c_double), intent(out) :: value
    end function

    integer(c_int) function c_inflow(solver, name, wall, value) bind(c, name="kiln_inflow")
      import
      type(c_ptr), value :: solver
      character(kind=c_char), intent(in) :: name(*), wall(*)
      real(c_double), intent(out) :: value
    end function

    type(c_ptr) function c_message() bind(c, name="kiln_message")
      import
    end function

    integer(c_size_t) function strlen(text) bind(c)
      import
      type(c_ptr), value :: text
    end function
  end interface

contains

  integer(c_int) function kiln_plan(toml, bytes, communicator)
    character(*), intent(in) :: toml
    integer(c_size_t), intent(out) :: bytes
    integer(c_int), intent(in), optional :: communicator
    kiln_plan = c_plan(trim(toml)//c_null_char, communicator, bytes)
  end function

  integer(c_int) function kiln_create(toml, buffer, bytes, solver, communicator)
    character(*), intent(in) :: toml
    type(c_ptr), intent(in) :: buffer
    integer(c_size_t), intent(in) :: bytes
    type(c_ptr), intent(out) :: solver
    integer(c_int), intent(in), optional :: communicator
    kiln_create = c_create(trim(toml)//c_null_char, communicator, buffer, bytes, solver)
  end function

  ! `values` may have any rank.
  integer(c_int) function kiln_get_field(solver, name, values, size)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: name
    real(c_double), intent(inout) :: values(*)
    integer(c_size_t), intent(in) :: size
    kiln_get_field = c_get_field(solver, trim(name)//c_null_char, values, size)
  end function

  integer(c_int) function kiln_set_field(solver, name, values, size)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: name
    real(c_double), intent(in) :: values(*)
    integer(c_size_t), intent(in) :: size
    kiln_set_field = c_set_field(solver, trim(name)//c_null_char, values, size)
  end function

  logical function kiln_stopped(solver)
    type(c_ptr), intent(in) :: solver
    kiln_stopped = c_stopped(solver) /= 0
  end function

  integer(c_int) function kiln_set_parameter(solver, name, value)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: name
    real(c_double), intent(in) :: value
    kiln_set_parameter = c_set_parameter(solver, trim(name)//c_null_char, value)
  end function

  integer(c_int) function kiln_quantity(solver, name, value)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: name
    real(c_double), intent(out) :: value
    kiln_quantity = c_quantity(solver, trim(name)//c_null_char, value)
  end function

  integer(c_int) function kiln_probe(solver, name, point, value)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: name
    real(c_double), intent(in) :: point(*)
    real(c_double), intent(out) :: value
    kiln_probe = c_probe(solver, trim(name)//c_null_char, point, value)
  end function

  integer(c_int) function kiln_inflow(solver, name, wall, value)
    type(c_ptr), intent(in) :: solver
    character(*), intent(in) :: name, wall
    real(c_double), intent(out) :: value
    kiln_inflow = c_inflow(solver, trim(name)//c_null_char, trim(wall)//c_null_char, value)
  end function

  function kiln_message() result(message)
    character(:), allocatable :: message
    character(kind=c_char), pointer :: letters(:)
    call c_f_pointer(c_message(), letters, [strlen(c_message())])
    allocate (character(size(letters)) :: message)
    if (size(letters) > 0) message = transfer(letters, message)
  end function
end module
