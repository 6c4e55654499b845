! Kiln from Fortran, as one part of a larger code: Kiln conducts heat in an insulated plate, and between its
! calls the program deposits more, unevenly. The plate must end with all the heat that was deposited.
program coupling
  use, intrinsic :: iso_c_binding
  use kiln
  implicit none

  character(*), parameter :: problem = &
    'parameters.loss = 0'//new_line('a')// &
    'grid.cells = [48, 32]'//new_line('a')// &
    'fields.T.diffusion = "1 + T^2"'//new_line('a')// &
    'fields.T.boundary.x_upper.flux = "-loss"'//new_line('a')// &
    'quantities.heat = "integral(T)"'//new_line('a')// &
    'time.end = 2'
  type(c_ptr) :: solver
  integer(c_size_t) :: bytes
  integer(c_int) :: first(3), nodes(3), i, pulse
  real(c_double), allocatable, target :: buffer(:)
  real(c_double), allocatable :: T(:, :)
  real(c_double) :: heat, flow, corner

  call check(kiln_plan(problem, bytes))
  allocate (buffer((bytes + 7)/8))
  call check(kiln_create(problem, c_loc(buffer), bytes, solver))
  call check(kiln_nodes(solver, first, nodes))
  allocate (T(nodes(1), nodes(2)))

  do pulse = 1, 4
    call check(kiln_get_field(solver, "T", T, size(T, kind=c_size_t)))
    do i = 1, nodes(1)
      T(i, :) = T(i, :) + (i - 1d0)/(nodes(1) - 1)
    end do
    call check(kiln_set_field(solver, "T", T, size(T, kind=c_size_t)))
    call check(kiln_advance_to(solver, 0.1d0*pulse))
  end do

  ! Each pulse has the mean 1/2, and by the end the plate is even.
  call check(kiln_solve(solver))
  call check(kiln_get_field(solver, "T", T, size(T, kind=c_size_t)))
  print '(a, f4.1, a, es8.1)', "at t =", kiln_time(solver), " the error is", maxval(abs(T - 2))
  if (.not. all(abs(T - 2) < 1d-5)) error stop

  ! A parameter opens one wall, which then takes out 1/4 in half a unit of time.
  call check(kiln_set_parameter(solver, "loss", 0.5d0))
  call check(kiln_advance_to(solver, 2.5d0))
  call check(kiln_quantity(solver, "heat", heat))
  call check(kiln_inflow(solver, "T", "x_upper", flow))
  call check(kiln_probe(solver, "T", [1d0, 1d0], corner))
  if (abs(heat - 1.75d0) > 1d-5 .or. abs(flow + 0.5d0) > 1d-9 .or. .not. corner < heat) error stop
  if (kiln_stopped(solver)) error stop

  ! A failure is a code and a message.
  if (kiln_step(solver, 1d0) /= kiln_bad_input) error stop
  if (index(kiln_message(), "cannot step from t = 2") /= 1) error stop
  call check(kiln_reset(solver))
  if (kiln_time(solver) > 0) error stop
  call kiln_destroy(solver)
  deallocate (buffer, T)

contains

  subroutine check(code)
    integer(c_int), intent(in) :: code
    if (code == kiln_ok) return
    print '(a)', kiln_message()
    error stop
  end subroutine
end program
